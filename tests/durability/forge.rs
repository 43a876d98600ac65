//! Taking files apart and putting them together with valid checksums, as `docs/format.md` describes
//! them and without the crate's code. The fuzz targets use it too.

use std::fs;
use std::path::Path;

use crc32fast::hash;

const BLOCK: usize = 16 << 10;

pub fn number(bytes: &[u8], at: usize, len: usize) -> u64 {
    bytes[at..at + len].iter().rev().fold(0, |number, &byte| number << 8 | u64::from(byte))
}

fn pad(bytes: &mut Vec<u8>, alignment: usize) {
    bytes.resize(bytes.len().next_multiple_of(alignment), 0);
}

/// Appends the checksum of all from `start` on.
fn seal(bytes: &mut Vec<u8>, start: usize) {
    bytes.extend(hash(&bytes[start..]).to_le_bytes());
}

#[derive(Clone)]
pub struct Section {
    pub name: String,
    pub required: bool,
    pub data: Vec<u8>,
}

#[derive(Clone)]
pub struct Container {
    /// The magic and the version.
    pub header: Vec<u8>,
    pub sections: Vec<Section>,
    /// Bits to flip in the table and the footer before their checksum is taken: where, and which.
    pub table_flips: Vec<(usize, u8)>,
}

impl Container {
    pub fn parse(bytes: &[u8]) -> Self {
        let footer = bytes.len() - 16;
        let table = &bytes[footer - 32 * number(bytes, footer + 8, 4) as usize..footer];
        let section = |row: &[u8]| Section {
            name: String::from_utf8_lossy(&row[..12]).trim_end_matches('\0').to_owned(),
            required: number(row, 12, 4) != 0,
            data: bytes[number(row, 16, 8) as usize..][..number(row, 24, 8) as usize].to_vec(),
        };
        Self { header: bytes[..12].to_vec(), sections: table.chunks(32).map(section).collect(), table_flips: vec![] }
    }

    pub fn bytes(&self) -> Vec<u8> {
        let (mut bytes, mut table) = (self.header.clone(), Vec::new());
        seal(&mut bytes, 0);
        pad(&mut bytes, 64);
        for Section { name, required, data } in &self.sections {
            table.extend(format!("{name:\0<12}").bytes());
            table.extend(u32::from(*required).to_le_bytes());
            table.extend([bytes.len(), data.len()].iter().flat_map(|&field| (field as u64).to_le_bytes()));
            bytes.extend(data);
            pad(&mut bytes, 4);
            bytes.extend(data.chunks(BLOCK).flat_map(|block| hash(block).to_le_bytes()));
            pad(&mut bytes, 64);
        }
        table.extend(((bytes.len() + table.len() + 16) as u64).to_le_bytes());
        table.extend((self.sections.len() as u32).to_le_bytes());
        for &(at, bits) in &self.table_flips {
            let at = at % table.len();
            table[at] ^= bits;
        }
        seal(&mut table, 0);
        [bytes, table].concat()
    }
}

#[derive(Clone)]
pub struct Log {
    /// The file's header, and the salt.
    start: Vec<u8>,
    /// The manifest, and then the commits.
    pub records: Vec<Container>,
    room: usize,
    /// For each note, the number of records that it says are synced.
    notes: Vec<usize>,
}

/// Where the records of a log that begins so do.
pub fn first_record(log: &[u8]) -> usize {
    if log[8] == 1 { 40 } else { 72 }
}

impl Log {
    pub fn parse(bytes: &[u8]) -> Self {
        let (mut records, mut at) = (Vec::new(), first_record(bytes));
        let mut ends = vec![at as u64];
        while at + 16 <= bytes.len() && number(bytes, at, 8) > 0 {
            let len = number(bytes, at, 8) as usize;
            records.push(Container::parse(&bytes[at + 16..][..len]));
            at += 16 + len.next_multiple_of(8);
            ends.push(at as u64);
        }
        let note = |note: &[u8]| ends.partition_point(|&end| end < number(note, 0, 8));
        Self {
            start: bytes[..24].to_vec(),
            records,
            room: bytes.len() - at,
            notes: bytes[40..first_record(bytes)].chunks(16).map(note).collect(),
        }
    }

    pub fn bytes(&self) -> Vec<u8> {
        let (mut body, mut ends) = (vec![0; first_record(&self.start) - 40], vec![0]);
        for record in self.records.iter().map(Container::bytes) {
            let backwards = hash(&record.iter().rev().copied().collect::<Vec<_>>());
            let fields = [number(&self.start, 16, 8), 40 + body.len() as u64, record.len() as u64, backwards.into()];
            let fields = fields.map(u64::to_le_bytes).concat();
            body.extend(&fields[16..28]);
            body.extend(hash(&fields).to_le_bytes());
            body.extend(record);
            pad(&mut body, 8);
            ends.push(40 + body.len() as u64);
        }
        for (note, &records) in body.chunks_mut(16).zip(&self.notes) {
            let fields = [number(&self.start, 16, 8), ends[records]].map(u64::to_le_bytes).concat();
            note[..8].copy_from_slice(&fields[8..]);
            note[8..12].copy_from_slice(&hash(&fields).to_le_bytes());
        }
        body.resize(body.len() + self.room, 0);
        let mut header = [&self.start[..], &(40 + body.len() as u64).to_le_bytes(), &[0; 4]].concat();
        seal(&mut header, 0);
        [header, body].concat()
    }
}

/// A whole store, in memory.
#[derive(Clone)]
pub struct Image {
    pub log: Log,
    /// The graph and the segments by name, in the order of their numbers.
    pub files: Vec<(String, Container)>,
}

impl Image {
    pub fn read(folder: &Path) -> Self {
        let read = |name: &str| fs::read(folder.join(name)).unwrap();
        let files = names(folder).into_iter().filter(|name| name.starts_with('0'));
        Self {
            log: Log::parse(&read("log")),
            files: files.map(|name| (name.clone(), Container::parse(&read(&name)))).collect(),
        }
    }

    /// Writes the store, with the files' new lengths in the manifest.
    pub fn write(&self, folder: &Path) {
        let mut log = self.log.clone();
        for (name, container) in &self.files {
            let bytes = container.bytes();
            fs::write(folder.join(name), &bytes).unwrap();
            for Section { name: section, data, .. } in &mut log.records[0].sections {
                let first = if section == "store" { 24 } else { 0 };
                for row in data.get_mut(first..).unwrap_or_default().chunks_exact_mut(24) {
                    if ["store", "segments"].contains(&section.as_str()) && Ok(number(row, 0, 8)) == name[..8].parse() {
                        row[8..16].copy_from_slice(&(bytes.len() as u64).to_le_bytes());
                    }
                }
            }
        }
        fs::write(folder.join("log"), log.bytes()).unwrap();
    }
}

/// The names in a folder, in order, but for those of locks.
pub fn names(folder: &Path) -> Vec<String> {
    let entries = fs::read_dir(folder).unwrap();
    let mut names: Vec<_> = entries.map(|entry| entry.unwrap().file_name().into_string().unwrap()).collect();
    names.retain(|name| !name.starts_with("lock"));
    names.sort();
    names
}
