//! The files that some paths stand for, and the ids that their names give.

use std::collections::HashMap;
use std::ffi::OsStr;
use std::io::Read;
use std::path::{Component, Path, PathBuf};

use walkdir::WalkDir;

use super::archive::{self, Allowance, MAX_NESTING, Member};
use super::foreign::Foreign;
use super::packed::{Seekable, Stream, open_path, require_copyable};
use crate::disk::Scratch;
use crate::error::{Error, Result};
use crate::import::columns::Origin;
use crate::import::options::Options;
use crate::import::report::{Problem, Tally};

const PACKED: [&str; 4] = ["gz", "xz", "zst", "zstd"];
const ARCHIVES: [&str; 3] = ["zip", "kmz", "xlsx"];

/// What a folder is searched for, beside files without an extension. The last are opened only to say what they are.
const READABLE: &str = "csv tsv tab psv txt dat log plt gpx tcx fit kml json geojson jsonl ndjson parquet pq geoparquet zip kmz nmea igc gpkg shp xls xlsx";

/// How the names begin or end of what data sets keep beside their data.
const NOT_DATA: [&str; 6] = ["readme", "license", "licence", "_success", "_metadata", "reference-data"];

pub(in crate::import) struct InputFile {
    source: Source,
    pub origin: Origin,
    /// As errors show it. That of an archive's member goes on from the archive's.
    pub path: PathBuf,
    /// Unknown for a pipe.
    pub size: Option<u64>,
    /// Whether it was in a folder or an archive, and so may well be no data.
    pub is_found: bool,
}

enum Source {
    Path,
    Member(Member),
    Foreign(Foreign),
}

impl InputFile {
    pub fn open(&self) -> Result<Stream, Problem> {
        match &self.source {
            Source::Path => open_path(&self.path),
            Source::Member(member) => member.open(),
            Source::Foreign(foreign) => Err(foreign.refusal(&self.path)),
        }
    }

    /// Whether it is a file of its own on the disk, which begins so.
    pub fn is_plain_with(&self, magic: &[&[u8]]) -> bool {
        matches!(self.source, Source::Path) && self.size.is_some() && self.starts_with(magic)
    }

    fn starts_with(&self, magic: &[&[u8]]) -> bool {
        let mut head = [0; 4];
        self.open().is_ok_and(|mut file| file.read_exact(&mut head).is_ok()) && magic.contains(&&head[..])
    }

    pub fn is_named(&self, name: &str) -> bool {
        unpacked_name(&self.path).ends_with(name)
    }

    /// `name` is the part of the path that tells it from others.
    fn new(source: Source, path: &Path, name: &Path, size: Option<u64>, is_found: bool) -> Self {
        // GeoLife keeps the track of a user's day in `USER/Trajectory/DAY.plt`.
        let user = path
            .parent()
            .filter(|folder| folder.ends_with("Trajectory"))
            .and_then(Path::parent)
            .and_then(Path::file_name);
        let id = match user.zip(path.file_name()) {
            Some((user, name)) => id_of(&Path::new(user).join(name)),
            None => id_of(name),
        };
        Self { source, path: path.into(), origin: Origin { path: Some(path.into()), id }, size, is_found }
    }
}

pub(in crate::import) fn list(
    paths: &[PathBuf],
    options: &Options,
    scratch: &Scratch,
    tally: &mut Tally,
) -> Result<Vec<InputFile>> {
    let mut listing = Listing { files: Vec::new(), passed_over: Vec::new(), options, scratch };
    paths.iter().try_for_each(|path| listing.add_given(path))?;
    let Listing { mut files, passed_over, .. } = listing;
    keep_activities(&mut files);
    if let [first, rest @ ..] = &passed_over[..] {
        let more = if rest.is_empty() { String::new() } else { format!(" and {} more", rest.len()) };
        tally.notes.insert(format!("passed over as no data: {}{more}", first.display()));
    }

    // Two files of one name, from different folders, are two trajectories.
    let mut owners: HashMap<String, Option<PathBuf>> = HashMap::new();
    for file in &files {
        let folder = file.path.with_file_name("");
        owners.entry(file.origin.id.clone()).or_insert_with(|| Some(folder.clone())).take_if(|owner| *owner != folder);
    }
    for file in files.iter_mut().filter(|file| owners[&file.origin.id].is_none()) {
        file.origin.id = id_of(&file.path);
    }
    Ok(files)
}

struct Listing<'a> {
    files: Vec<InputFile>,
    passed_over: Vec<PathBuf>,
    options: &'a Options,
    scratch: &'a Scratch,
}

impl Listing<'_> {
    fn add_given(&mut self, path: &Path) -> Result<()> {
        if path == Path::new("-") {
            let origin = Origin { path: Some("standard input".into()), id: "stdin".to_owned() };
            self.files.push(InputFile { source: Source::Path, path: path.into(), origin, size: None, is_found: false });
            return Ok(());
        }
        let metadata = path.metadata().map_err(|cause| Error::Io { action: "read", path: path.into(), cause })?;
        if metadata.is_dir() {
            return self.add_folder(path);
        }
        let file = InputFile::new(
            Source::Path,
            path,
            path.file_name().map_or(path, Path::new),
            metadata.is_file().then_some(metadata.len()),
            false,
        );
        if file.is_plain_with(&archive::MAGIC) {
            return self.add_archive(file, Path::new(""), &mut Allowance::for_size(metadata.len()), 1);
        }
        self.files.push(file);
        Ok(())
    }

    fn add_folder(&mut self, folder: &Path) -> Result<()> {
        let unreadable = |error: walkdir::Error| Error::Io {
            action: "read",
            path: error.path().unwrap_or(folder).into(),
            cause: error.into(),
        };
        let is_shown = |entry: &walkdir::DirEntry| entry.depth() == 0 || !is_hidden(entry.file_name());
        let others: Vec<PathBuf> = [&self.options.graph, &self.options.places]
            .into_iter()
            .flatten()
            .filter_map(|path| path.canonicalize().ok())
            .collect();
        let is_other = |path: &Path| !others.is_empty() && path.canonicalize().is_ok_and(|path| others.contains(&path));
        for entry in WalkDir::new(folder).follow_links(true).sort_by_file_name().into_iter().filter_entry(is_shown) {
            let entry = entry.map_err(unreadable)?;
            let path = entry.path();
            if entry.file_type().is_file() && !is_other(path) {
                let (name, size) =
                    (path.strip_prefix(folder).unwrap_or(path), entry.metadata().map_err(unreadable)?.len());
                self.add_found(
                    InputFile::new(Source::Path, path, name, Some(size), true),
                    name,
                    &mut Allowance::for_size(size),
                    0,
                )?;
            }
        }
        Ok(())
    }

    /// Adds a file that has so many archives around it.
    fn add_found(&mut self, file: InputFile, name: &Path, allowance: &mut Allowance, depth: usize) -> Result<()> {
        if is_one_of(name.extension(), ARCHIVES) && file.starts_with(&archive::MAGIC) {
            return self.add_archive(file, &name.with_extension(""), allowance, depth + 1);
        }
        let name = unpacked_name(name);
        let stem = name.file_stem().unwrap_or_default().to_string_lossy().to_lowercase();
        let is_beside_data =
            stem == "labels" || NOT_DATA.iter().any(|word| stem.starts_with(word) || stem.ends_with(word));
        if (name.extension().is_none() || is_one_of(name.extension(), READABLE.split(' '))) && !is_beside_data {
            self.files.push(file);
        } else {
            self.passed_over.push(file.path);
        }
        Ok(())
    }

    /// The names of its members follow `prefix`.
    fn add_archive(&mut self, file: InputFile, prefix: &Path, allowance: &mut Allowance, depth: usize) -> Result<()> {
        let members = self.members(&file, allowance, depth).map_err(|problem| file.origin.error(problem))?;
        let has = |name: &str| members.iter().any(|member| member.path.starts_with(name));
        let workbook = (has("[Content_Types].xml") && has("xl")).then_some(Foreign::WORKBOOK);
        if let Some(foreign) = workbook.or((has("mimetype") && has("content.xml")).then_some(Foreign::OPEN_DOCUMENT)) {
            self.files.push(InputFile { source: Source::Foreign(foreign), ..file });
            return Ok(());
        }
        let is_kmz = is_one_of(file.path.extension(), ["kmz"]) || has("doc.kml");
        let is_shown = |member: &Member| {
            !member.path.components().any(|part| matches!(part, Component::Normal(name) if is_hidden(name)))
        };
        for member in
            members.into_iter().filter(is_shown).filter(|member| !is_kmz || is_one_of(member.path.extension(), ["kml"]))
        {
            let (path, name, size) = (file.path.join(&member.path), prefix.join(&member.path), Some(member.size));
            let mut found = InputFile::new(Source::Member(member), &path, &name, size, true);
            if path.ends_with("doc.kml") {
                found.origin.id.clone_from(&file.origin.id);
            }
            self.add_found(found, &name, allowance, depth)?;
        }
        Ok(())
    }

    fn members(&self, file: &InputFile, allowance: &mut Allowance, depth: usize) -> Result<Vec<Member>, Problem> {
        if depth > MAX_NESTING {
            return Err(Problem::new(format!("archives are nested deeper than the limit of {MAX_NESTING}")));
        }
        let archive = match &file.source {
            Source::Member(member) => {
                require_copyable(member.size).and_then(|()| Seekable::copy_of(member.open()?, self.scratch))?
            }
            _ => Seekable::File(file.path.clone().into()),
        };
        archive::members(&archive, allowance)
    }
}

/// A sports site's export has its tracks in `activities/`. Beside that it has plans, and tables of anything.
fn keep_activities(files: &mut Vec<InputFile>) {
    let roots = files
        .iter()
        .filter(|file| file.is_found && file.is_named("activities.csv"))
        .filter_map(|file| file.path.parent());
    let has_tracks = |root: &&Path| files.iter().any(|file| file.path.starts_with(root.join("activities")));
    for root in roots.filter(has_tracks).map(Path::to_owned).collect::<Vec<_>>() {
        files.retain(|file| {
            !file.is_found || !file.path.starts_with(&root) || file.path.starts_with(root.join("activities"))
        });
    }
}

fn is_hidden(name: &OsStr) -> bool {
    let name = name.to_string_lossy();
    name.starts_with('.') || name.ends_with(".trajdb") || name == "__MACOSX"
}

fn id_of(path: &Path) -> String {
    unpacked_name(path).with_extension("").to_string_lossy().replace(std::path::MAIN_SEPARATOR, "/")
}

fn unpacked_name(path: &Path) -> PathBuf {
    if is_one_of(path.extension(), PACKED) { path.with_extension("") } else { path.into() }
}

fn is_one_of<'w>(part: Option<&OsStr>, words: impl IntoIterator<Item = &'w str>) -> bool {
    part.is_some_and(|part| words.into_iter().any(|word| part.eq_ignore_ascii_case(word)))
}
