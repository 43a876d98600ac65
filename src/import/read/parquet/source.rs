//! A Parquet file's bytes, with a limit on what the reader may ask for at once.

use std::io::{self, Read, Seek, SeekFrom};

use parquet::errors::{ParquetError, Result};
use parquet::file::reader::{ChunkReader, Length};

use crate::format::varint;
use crate::import::read::packed::{ReadSeek, Seekable};

/// The most bytes in a page, packed or not, and in the footer.
const MAX_PAGE: u64 = 128 << 20;

pub(super) struct Source {
    bytes: Seekable,
    len: u64,
}

impl Source {
    pub fn new(bytes: Seekable) -> io::Result<Self> {
        Ok(Self { len: bytes.open()?.seek(SeekFrom::End(0))?, bytes })
    }

    fn at(&self, start: u64) -> io::Result<Box<dyn ReadSeek>> {
        let mut file = self.bytes.open()?;
        file.seek(SeekFrom::Start(start)).map(|_| file)
    }
}

impl Length for Source {
    fn len(&self) -> u64 {
        self.len
    }
}

impl ChunkReader for Source {
    type T = io::Chain<io::Cursor<Vec<u8>>, Box<dyn ReadSeek>>;

    /// This is where a page's header is read, and the reader would believe any size in it.
    fn get_read(&self, start: u64) -> Result<Self::T> {
        let (mut file, mut head) = (self.at(start)?, Vec::new());
        file.by_ref().take(16).read_to_end(&mut head)?;
        // Its first two fields are the kind of page, and the size once unpacked, as a zigzag number.
        if let [0x15, _, 0x15, size @ ..] = &head[..] {
            require_small(varint::take(&mut { size }).unwrap_or(0) / 2)?;
        }
        Ok(io::Cursor::new(head).chain(file))
    }

    fn get_bytes(&self, start: u64, length: usize) -> Result<bytes::Bytes> {
        require_small(length as u64)?;
        let mut bytes = Vec::new();
        if self.at(start)?.take(length as u64).read_to_end(&mut bytes)? < length {
            return Err(ParquetError::EOF("the file is cut off".to_owned()));
        }
        Ok(bytes.into())
    }
}

fn require_small(size: u64) -> Result<()> {
    if size > MAX_PAGE {
        return Err(ParquetError::General(format!(
            "a page or the footer is larger than the limit of {} MiB",
            MAX_PAGE >> 20
        )));
    }
    Ok(())
}
