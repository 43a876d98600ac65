//! A [`Volume`] as a file system, which remembers its past and fails on request.

use std::collections::BTreeSet;
use std::io::{self, ErrorKind};
use std::panic::Location;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use fastrand::Rng;
use parking_lot::{Mutex, MutexGuard};

use super::volume::{Edit, Node, Volume};
use crate::disk::{Access, Bytes, FileSystem, Folder, Handle, Lock};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Fault {
    /// One operation fails.
    Once,
    /// All fail from then on.
    ForGood,
    /// The process dies: nothing that it does from then on has an effect.
    Kill,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Operation {
    Look,
    Change,
    Sync,
}

/// Something that the store does for no other reason than to survive a power cut.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Safeguard {
    /// The sync in this file and line.
    Sync(&'static str, u32),
    /// Writing bytes that are there already.
    Rewrite,
}

/// How this file system differs from a plain one.
#[derive(Clone, Copy, Default)]
pub struct Quirks {
    /// It has only the plain sync of a file.
    pub lacks_full_sync: bool,
    /// It refuses to sync a folder, whose names are safe by then.
    pub lacks_folder_sync: bool,
    /// So many more renames are refused, as on Windows while someone has the file open.
    pub busy_renames: u32,
    /// The bytes that it has room for.
    pub capacity: Option<usize>,
}

#[derive(Default)]
pub struct Machine {
    pub volume: Volume,
    pub rng: Rng,
    /// Every operation so far.
    pub operations: Vec<Operation>,
    /// What goes wrong, and after how many operations.
    pub fault: Option<(Fault, usize)>,
    /// The volume before each change and each sync.
    pub past: Vec<Volume>,
    pub safeguards: BTreeSet<Safeguard>,
    /// This one is reported as done, and is not.
    pub omitted: Option<Safeguard>,
    pub scratch_files: usize,
    pub quirks: Quirks,
    locks: Vec<(PathBuf, Access)>,
}

impl Machine {
    fn begin(&mut self, operation: Operation) -> io::Result<()> {
        let number = self.operations.len();
        self.operations.push(operation);
        match self.fault {
            Some((fault, first)) if number == first || (number > first && fault != Fault::Once) => {
                Err(if operation == Operation::Change { ErrorKind::StorageFull } else { ErrorKind::Other }.into())
            }
            _ => {
                self.past.extend((operation != Operation::Look).then(|| self.volume.clone()));
                Ok(())
            }
        }
    }

    /// The fault that began with the latest operation, which may therefore be done in part.
    fn fresh_fault(&self) -> Option<Fault> {
        self.fault.filter(|&(_, first)| first + 1 == self.operations.len()).map(|(fault, _)| fault)
    }

    fn performs(&mut self, safeguard: Safeguard) -> bool {
        self.safeguards.insert(safeguard);
        self.omitted != Some(safeguard)
    }

    #[track_caller]
    fn performs_sync(&mut self) -> bool {
        self.performs(Safeguard::Sync(Location::caller().file(), Location::caller().line()))
    }

    fn find(&self, path: &Path) -> io::Result<Node> {
        self.volume.find(path).ok_or_else(|| ErrorKind::NotFound.into())
    }

    fn find_or_make(&mut self, path: &Path) -> io::Result<usize> {
        self.find(path.parent().unwrap())?;
        if let Ok(Node::File(inode)) = self.find(path) {
            return Ok(inode);
        }
        let inode = self.volume.new_inode();
        self.volume.link(&[(path.into(), Some(Node::File(inode)))]);
        Ok(inode)
    }
}

#[derive(Clone)]
pub struct Disk(Arc<Mutex<Machine>>);

impl Disk {
    pub fn new(volume: Volume, rng: Rng, omitted: Option<Safeguard>) -> Self {
        Self(Arc::new(Mutex::new(Machine { volume, rng, omitted, ..Machine::default() })))
    }

    pub fn machine(&self) -> MutexGuard<'_, Machine> {
        self.0.lock()
    }

    pub fn folder(&self, path: &str) -> Folder {
        Folder::new(Arc::new(self.clone()), Path::new(path))
    }

    fn begin(&self, operation: Operation) -> io::Result<MutexGuard<'_, Machine>> {
        let mut machine = self.machine();
        machine.begin(operation).map(|()| machine)
    }

    fn file(&self, inode: usize) -> Box<dyn Handle> {
        Box::new(File { disk: self.clone(), inode })
    }
}

impl FileSystem for Disk {
    fn create(&self, path: &Path) -> io::Result<Box<dyn Handle>> {
        let mut machine = self.begin(Operation::Change)?;
        let inode = machine.find_or_make(path)?;
        if !machine.volume.inode(inode).cached.is_empty() {
            machine.volume.inode_mut(inode).edit(Edit::Resize(0));
        }
        Ok(self.file(inode))
    }

    fn open(&self, path: &Path, _writable: bool) -> io::Result<Box<dyn Handle>> {
        match self.begin(Operation::Look)?.find(path)? {
            Node::File(inode) => Ok(self.file(inode)),
            Node::Folder => Err(ErrorKind::IsADirectory.into()),
        }
    }

    fn scratch(&self, _folder: &Path) -> io::Result<Box<dyn Handle>> {
        let mut machine = self.begin(Operation::Change)?;
        machine.scratch_files += 1;
        Ok(self.file(machine.volume.new_inode()))
    }

    fn rename(&self, from: &Path, to: &Path) -> io::Result<()> {
        let mut machine = self.machine();
        if let Some(left) = machine.quirks.busy_renames.checked_sub(1) {
            machine.quirks.busy_renames = left;
            return Err(ErrorKind::ResourceBusy.into());
        }
        let outcome = machine.begin(Operation::Change);
        // One that reports a failure may have happened all the same.
        if outcome.is_ok() || (machine.fresh_fault().is_some() && machine.rng.bool()) {
            let node = machine.find(from)?;
            machine.volume.link(&[(to.into(), Some(node)), (from.into(), None)]);
        }
        outcome
    }

    fn remove(&self, path: &Path) -> io::Result<()> {
        let mut machine = self.begin(Operation::Change)?;
        machine.find(path).map(|_| machine.volume.link(&[(path.into(), None)]))
    }

    fn try_lock(&self, path: &Path, access: Access) -> io::Result<Option<Lock>> {
        let mut machine = self.begin(Operation::Look)?;
        machine.find_or_make(path)?;
        if machine.locks.iter().any(|(other, held)| other == path && [*held, access].contains(&Access::Exclusive)) {
            return Ok(None);
        }
        machine.locks.push((path.into(), access));
        Ok(Some(Box::new(Locked(self.clone(), path.into()))))
    }

    fn list(&self, folder: &Path) -> io::Result<Vec<String>> {
        let machine = self.begin(Operation::Look)?;
        machine.find(folder).map(|_| machine.volume.list(folder))
    }

    fn create_folder(&self, folder: &Path) -> io::Result<()> {
        let mut machine = self.begin(Operation::Change)?;
        if machine.find(folder).is_ok() {
            return Err(ErrorKind::AlreadyExists.into());
        }
        machine.volume.link(&[(folder.into(), Some(Node::Folder))]);
        Ok(())
    }

    fn remove_folder(&self, folder: &Path) -> io::Result<()> {
        if self.list(folder)?.is_empty() { self.remove(folder) } else { Err(ErrorKind::DirectoryNotEmpty.into()) }
    }

    fn sync_folder(&self, folder: &Path) -> io::Result<()> {
        let mut machine = self.begin(Operation::Sync)?;
        if machine.performs_sync() {
            machine.volume.sync_folder(folder);
        }
        if machine.quirks.lacks_folder_sync { Err(ErrorKind::Unsupported.into()) } else { Ok(()) }
    }
}

struct Locked(Disk, PathBuf);

impl Drop for Locked {
    fn drop(&mut self) {
        let locks = &mut self.0.machine().locks;
        locks.remove(locks.iter().position(|(path, _)| *path == self.1).unwrap());
    }
}

struct File {
    disk: Disk,
    inode: usize,
}

impl Handle for File {
    fn len(&self) -> io::Result<u64> {
        Ok(self.disk.begin(Operation::Look)?.volume.inode(self.inode).cached.len() as u64)
    }

    fn set_len(&self, len: u64) -> io::Result<()> {
        self.disk.begin(Operation::Change)?.volume.inode_mut(self.inode).edit(Edit::Resize(len as usize));
        Ok(())
    }

    fn read_at(&self, offset: u64, into: &mut [u8]) -> io::Result<()> {
        let machine = self.disk.begin(Operation::Look)?;
        let cached = &machine.volume.inode(self.inode).cached;
        io::Read::read_exact(&mut cached.get(offset as usize..).unwrap_or_default(), into)
    }

    fn write_at(&self, offset: u64, mut bytes: &[u8]) -> io::Result<()> {
        let (mut machine, offset) = (self.disk.machine(), offset as usize);
        let growth = (offset + bytes.len()).saturating_sub(machine.volume.inode(self.inode).cached.len());
        if growth > 0 && machine.quirks.capacity.is_some_and(|capacity| machine.volume.used() + growth > capacity) {
            return Err(ErrorKind::StorageFull.into());
        }
        let outcome = machine.begin(Operation::Change);
        if outcome.is_err() {
            let most = if machine.fresh_fault().is_some() { bytes.len() } else { 0 };
            bytes = &bytes[..machine.rng.usize(..=most)];
        }
        let old = machine.volume.inode(self.inode).cached.get(offset..offset + bytes.len());
        if !bytes.is_empty() && (old != Some(bytes) || machine.performs(Safeguard::Rewrite)) {
            machine.volume.inode_mut(self.inode).edit(Edit::Write(offset, bytes.into()));
        }
        outcome
    }

    fn sync(&self) -> io::Result<()> {
        if self.disk.machine().quirks.lacks_full_sync {
            return Err(ErrorKind::Unsupported.into());
        }
        self.plain_sync()
    }

    fn plain_sync(&self) -> io::Result<()> {
        let machine = &mut *self.disk.machine();
        let outcome = machine.begin(Operation::Sync);
        if outcome.is_ok() && machine.performs_sync() {
            machine.volume.inode_mut(self.inode).sync();
        } else if machine.fresh_fault().is_some_and(|fault| fault != Fault::Kill) {
            machine.volume.inode_mut(self.inode).sync_by_chance(&mut machine.rng);
        }
        outcome
    }

    fn map(&self, len: u64) -> io::Result<Bytes> {
        Bytes::filled(len as usize, |buffer| self.read_at(0, buffer))
    }
}
