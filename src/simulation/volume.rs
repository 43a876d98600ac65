//! Files and folders as plain data, twice: as the system's cache has them, and as the disk does.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use fastrand::Rng;

#[derive(Clone)]
pub enum Edit {
    Write(usize, Arc<[u8]>),
    Resize(usize),
}

impl Edit {
    fn apply(&self, bytes: &mut Vec<u8>) {
        match self {
            Self::Write(offset, new) => {
                bytes.resize(bytes.len().max(offset + new.len()), 0);
                bytes[*offset..][..new.len()].copy_from_slice(new);
            }
            Self::Resize(len) => bytes.resize(*len, 0),
        }
    }

    /// Keeps, drops or tears this edit. A torn write keeps any of its parts, however small, and
    /// leaves rubbish where it made the file longer.
    fn apply_by_chance(&self, bytes: &mut Vec<u8>, rng: &mut Rng) {
        match (rng.u8(..3), self) {
            (0, _) => {}
            (1, Self::Write(offset, new)) => {
                bytes.resize(bytes.len().max(offset + new.len()), rng.u8(..));
                let size = [1, 16, 512, rng.usize(1..=new.len().max(1))][rng.usize(..4)];
                for (old, new) in bytes[*offset..].chunks_mut(size).zip(new.chunks(size)).filter(|_| rng.bool()) {
                    old[..new.len()].copy_from_slice(new);
                }
            }
            _ => self.apply(bytes),
        }
    }
}

#[derive(Clone, Default)]
pub struct Inode {
    pub cached: Vec<u8>,
    stored: Vec<u8>,
    unsynced: Vec<Edit>,
}

impl Inode {
    pub fn edit(&mut self, edit: Edit) {
        edit.apply(&mut self.cached);
        self.unsynced.push(edit);
    }

    pub fn sync(&mut self) {
        self.unsynced.drain(..).for_each(|edit| edit.apply(&mut self.stored));
    }

    /// A sync that fails as on Linux: what was not written stays readable, and is never written.
    pub fn sync_by_chance(&mut self, rng: &mut Rng) {
        self.unsynced.drain(..).for_each(|edit| edit.apply_by_chance(&mut self.stored, rng));
    }
}

#[derive(Clone, Copy)]
pub enum Node {
    Folder,
    File(usize),
}

/// A name, and what it now stands for.
pub type Link = (PathBuf, Option<Node>);

type Names = BTreeMap<PathBuf, Node>;

fn relink(names: &mut Names, links: &[Link]) {
    for (path, node) in links {
        match node {
            Some(node) => names.insert(path.clone(), *node),
            None => names.remove(path),
        };
    }
}

/// Cloning shares the files' bytes.
#[derive(Clone, Default)]
pub struct Volume {
    inodes: Vec<Arc<Inode>>,
    cached: Names,
    stored: Names,
    /// One link for a create or a remove; two for a rename, its target first.
    unsynced: Vec<Arc<[Link]>>,
}

impl Volume {
    pub fn find(&self, path: &Path) -> Option<Node> {
        if path == Path::new("/") { Some(Node::Folder) } else { self.cached.get(path).copied() }
    }

    pub fn list(&self, folder: &Path) -> Vec<String> {
        let inside = self.cached.keys().filter(|path| path.parent() == Some(folder));
        inside.map(|path| path.file_name().unwrap().to_str().unwrap().to_owned()).collect()
    }

    pub fn link(&mut self, links: &[Link]) {
        relink(&mut self.cached, links);
        self.unsynced.push(links.into());
    }

    pub fn sync_folder(&mut self, folder: &Path) {
        for links in self.unsynced.extract_if(.., |links| links[0].0.parent() == Some(folder)) {
            relink(&mut self.stored, &links);
        }
    }

    /// The bytes of all files that have names.
    pub fn used(&self) -> usize {
        self.cached
            .values()
            .map(|node| if let Node::File(number) = node { self.inodes[*number].cached.len() } else { 0 })
            .sum()
    }

    pub fn new_inode(&mut self) -> usize {
        self.inodes.push(Arc::default());
        self.inodes.len() - 1
    }

    pub fn inode(&self, number: usize) -> &Inode {
        &self.inodes[number]
    }

    pub fn inode_mut(&mut self, number: usize) -> &mut Inode {
        Arc::make_mut(&mut self.inodes[number])
    }

    /// Has the cache forget all that it believes to be on the disk.
    pub fn evict(&mut self) {
        for inode in self.inodes.iter_mut().filter(|inode| inode.unsynced.is_empty() && inode.cached != inode.stored) {
            let inode = Arc::make_mut(inode);
            inode.cached.clone_from(&inode.stored);
        }
    }

    /// One of the states in which a power cut may leave the disk. Each unsynced change has a fate of
    /// its own, whatever its order. A torn rename leaves both names.
    pub fn after_power_cut(&self, rng: &mut Rng) -> Self {
        let mut names = self.stored.clone();
        for links in &self.unsynced {
            relink(&mut names, &links[..rng.usize(..=links.len())]);
        }
        let folders = names.clone();
        names.retain(|path, _| path.parent().is_some_and(|up| up == Path::new("/") || folders.contains_key(up)));
        let mut after =
            Self { inodes: self.inodes.clone(), cached: names.clone(), stored: names, unsynced: Vec::new() };
        for node in after.stored.values() {
            if let Node::File(number) = *node {
                let inode = Arc::make_mut(&mut after.inodes[number]);
                inode.sync_by_chance(rng);
                inode.cached.clone_from(&inode.stored);
            }
        }
        after
    }
}
