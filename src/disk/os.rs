//! The real file system.

use std::fs::{self, OpenOptions, TryLockError};
use std::io;
use std::path::Path;

use super::{Access, Bytes, FileSystem, Handle, Lock};

pub(crate) struct Os;

impl FileSystem for Os {
    fn create(&self, path: &Path) -> io::Result<Box<dyn Handle>> {
        Ok(Box::new(OpenOptions::new().read(true).write(true).create(true).truncate(true).open(path)?))
    }

    fn open(&self, path: &Path, writable: bool) -> io::Result<Box<dyn Handle>> {
        Ok(Box::new(OpenOptions::new().read(true).write(writable).open(path)?))
    }

    fn scratch(&self, folder: &Path) -> io::Result<Box<dyn Handle>> {
        Ok(Box::new(tempfile::tempfile_in(folder)?))
    }

    fn rename(&self, from: &Path, to: &Path) -> io::Result<()> {
        /// Access denied, a sharing violation, and a lock violation: Windows' words for a file that is open.
        const IN_USE: [i32; 3] = [5, 32, 33];
        fs::rename(from, to).map_err(|error| match error.raw_os_error() {
            Some(code) if cfg!(windows) && IN_USE.contains(&code) => io::Error::new(io::ErrorKind::ResourceBusy, error),
            _ => error,
        })
    }

    fn remove(&self, path: &Path) -> io::Result<()> {
        fs::remove_file(path)
    }

    fn try_lock(&self, path: &Path, access: Access) -> io::Result<Option<Lock>> {
        let file = OpenOptions::new().read(true).write(true).create(true).truncate(false).open(path)?;
        match if access == Access::Shared { file.try_lock_shared() } else { file.try_lock() } {
            Ok(()) => Locked::new(file).unless_removed(),
            Err(TryLockError::WouldBlock) => Ok(None),
            Err(TryLockError::Error(error)) => Err(error),
        }
    }

    fn list(&self, folder: &Path) -> io::Result<Vec<String>> {
        fs::read_dir(folder)?.map(|entry| Ok(entry?.file_name().to_string_lossy().into_owned())).collect()
    }

    fn create_folder(&self, folder: &Path) -> io::Result<()> {
        fs::create_dir(folder)
    }

    fn remove_folder(&self, folder: &Path) -> io::Result<()> {
        fs::remove_dir(folder)
    }

    #[cfg(not(windows))]
    fn sync_folder(&self, folder: &Path) -> io::Result<()> {
        fs::File::open(folder)?.sync_all().map_err(unless_unsupported)
    }

    #[cfg(windows)]
    fn sync_folder(&self, folder: &Path) -> io::Result<()> {
        use std::os::windows::fs::OpenOptionsExt;
        /// Without this flag a folder cannot be opened.
        const FILE_FLAG_BACKUP_SEMANTICS: u32 = 0x0200_0000;
        OpenOptions::new()
            .write(true)
            .custom_flags(FILE_FLAG_BACKUP_SEMANTICS)
            .open(folder)?
            .sync_all()
            .map_err(unless_unsupported)
    }
}

/// Gives the kind [`Unsupported`](io::ErrorKind::Unsupported) to the answers by which a file system says that it
/// has no such sync. Any other answer means that data may be lost.
fn unless_unsupported(error: io::Error) -> io::Error {
    #[cfg(unix)]
    let codes = {
        use rustix::io::Errno;
        [Errno::INVAL, Errno::BADF, Errno::NOTSUP, Errno::OPNOTSUPP, Errno::NOTTY].map(Errno::raw_os_error)
    };
    // An invalid function, access denied, a request that is not supported, and an invalid parameter.
    #[cfg(not(unix))]
    let codes = [1, 5, 50, 87];
    if error.raw_os_error().is_some_and(|code| codes.contains(&code)) {
        io::Error::new(io::ErrorKind::Unsupported, error)
    } else {
        error
    }
}

struct Locked {
    file: fs::File,
    process: u32,
}

impl Locked {
    fn new(file: fs::File) -> Self {
        Self { file, process: std::process::id() }
    }

    /// A creation that fails removes its lock file. Whoever had opened it by then would lock a file
    /// that nobody else can find.
    fn unless_removed(self) -> io::Result<Option<Lock>> {
        #[cfg(unix)]
        if std::os::unix::fs::MetadataExt::nlink(&self.file.metadata()?) == 0 {
            return Ok(None);
        }
        Ok(Some(Box::new(self)))
    }
}

impl Drop for Locked {
    fn drop(&mut self) {
        // A child forked meanwhile shares the lock. So closing is not enough for its owner, and unlocking would
        // be too much for the child.
        if self.process == std::process::id() {
            let _ = self.file.unlock();
        }
    }
}

impl Handle for fs::File {
    fn len(&self) -> io::Result<u64> {
        // Once asked for a file's metadata, Linux times the next write exactly. Each commit would
        // then change the log's inode, and its sync would have that to write as well.
        io::Seek::seek(&mut &*self, io::SeekFrom::End(0)).or_else(|_| Ok(self.metadata()?.len()))
    }

    fn set_len(&self, len: u64) -> io::Result<()> {
        fs::File::set_len(self, len)
    }

    #[cfg(unix)]
    fn read_at(&self, offset: u64, into: &mut [u8]) -> io::Result<()> {
        std::os::unix::fs::FileExt::read_exact_at(self, into, offset)
    }

    #[cfg(unix)]
    fn write_at(&self, offset: u64, bytes: &[u8]) -> io::Result<()> {
        std::os::unix::fs::FileExt::write_all_at(self, bytes, offset)
    }

    // A handle is read or written by one thread at a time, so its cursor can be used.
    #[cfg(not(unix))]
    fn read_at(&self, offset: u64, into: &mut [u8]) -> io::Result<()> {
        let mut file = self;
        io::Seek::seek(&mut file, io::SeekFrom::Start(offset))?;
        io::Read::read_exact(&mut file, into)
    }

    #[cfg(not(unix))]
    fn write_at(&self, offset: u64, bytes: &[u8]) -> io::Result<()> {
        let mut file = self;
        io::Seek::seek(&mut file, io::SeekFrom::Start(offset))?;
        io::Write::write_all(&mut file, bytes)
    }

    fn sync(&self) -> io::Result<()> {
        self.sync_data().map_err(unless_unsupported)
    }

    fn plain_sync(&self) -> io::Result<()> {
        #[cfg(unix)]
        return Ok(rustix::fs::fsync(self)?);
        #[cfg(not(unix))]
        self.sync_all()
    }

    fn map(&self, len: u64) -> io::Result<Bytes> {
        Bytes::map(self, len)
    }
}

#[cfg(all(test, unix))]
mod tests {
    use super::*;

    #[test]
    fn a_sync_that_is_not_offered_is_told_from_one_that_failed() {
        use rustix::io::Errno;
        let is_unsupported = |code: Errno| unless_unsupported(code.into()).kind() == io::ErrorKind::Unsupported;
        assert!([Errno::INVAL, Errno::NOTSUP, Errno::NOTTY].into_iter().all(is_unsupported));
        assert!(![Errno::IO, Errno::NOSPC, Errno::DQUOT, Errno::ROFS].into_iter().any(is_unsupported));
    }

    #[test]
    fn a_lock_on_a_removed_file_does_not_count() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("lock");
        let opened = fs::File::create(&path).unwrap();
        fs::remove_file(&path).unwrap();
        assert!(Locked::new(opened).unless_removed().unwrap().is_none());
    }
}
