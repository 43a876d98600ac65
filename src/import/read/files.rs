//! The files that some paths stand for, and the ids that their names give.

use std::collections::HashMap;
use std::ffi::OsStr;
use std::path::{Path, PathBuf};

use walkdir::WalkDir;

use crate::error::{Error, Result};
use crate::import::columns::Origin;
use crate::import::options::Options;
use crate::import::report::Tally;

const PACKED: [&str; 2] = ["gz", "xz"];
/// What a folder is searched for, beside files without an extension.
const READABLE: [&str; 13] =
    ["csv", "tsv", "tab", "psv", "txt", "dat", "log", "plt", "gpx", "json", "geojson", "jsonl", "ndjson"];
/// What data sets keep beside their data.
const NOT_DATA: [&str; 5] = ["readme", "license", "licence", "labels", "_success"];

pub(super) struct InputFile {
    pub path: PathBuf,
    pub origin: Origin,
    /// Unknown for a pipe.
    pub size: Option<u64>,
}

pub(super) fn list(paths: &[PathBuf], options: &Options, tally: &mut Tally) -> Result<Vec<InputFile>> {
    let mut files = Vec::new();
    for path in paths {
        if path == Path::new("-") {
            let origin = Origin { path: Some("standard input".into()), id: "stdin".to_owned() };
            files.push(InputFile { path: path.clone(), origin, size: None });
            continue;
        }
        let metadata = path.metadata().map_err(|cause| Error::Io { action: "read", path: path.clone(), cause })?;
        if metadata.is_dir() {
            search(path, options, &mut files, tally)?;
        } else {
            files.push(InputFile::new(
                path,
                path.file_name().map_or(path, Path::new),
                metadata.is_file().then_some(metadata.len()),
            ));
        }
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
    tally.files += files.len() as u64;
    Ok(files)
}

fn search(folder: &Path, options: &Options, files: &mut Vec<InputFile>, tally: &mut Tally) -> Result<()> {
    let unreadable = |error: walkdir::Error| Error::Io {
        action: "read",
        path: error.path().unwrap_or(folder).into(),
        cause: error.into(),
    };
    let is_shown = |entry: &walkdir::DirEntry| {
        let name = entry.file_name().to_string_lossy();
        entry.depth() == 0 || !(name.starts_with('.') || name.ends_with(".trajdb") || name == "__MACOSX")
    };
    let others: Vec<PathBuf> =
        [&options.graph, &options.places].into_iter().flatten().filter_map(|path| path.canonicalize().ok()).collect();
    let is_other = |path: &Path| !others.is_empty() && path.canonicalize().is_ok_and(|path| others.contains(&path));
    let mut passed_over = Vec::new();
    for entry in WalkDir::new(folder).follow_links(true).sort_by_file_name().into_iter().filter_entry(is_shown) {
        let entry = entry.map_err(unreadable)?;
        let path = entry.path();
        if !entry.file_type().is_file() || is_other(path) {
            continue;
        }
        let name = unpacked_name(path);
        if (name.extension().is_none() || is_one_of(name.extension(), &READABLE))
            && !is_one_of(name.file_stem(), &NOT_DATA)
        {
            let size = entry.metadata().map_err(unreadable)?.len();
            files.push(InputFile::new(path, path.strip_prefix(folder).unwrap_or(path), Some(size)));
        } else {
            passed_over.push(entry.into_path());
        }
    }
    if let [first, rest @ ..] = &passed_over[..] {
        let more = if rest.is_empty() { String::new() } else { format!(" and {} more", rest.len()) };
        tally.notes.insert(format!("passed over as no data: {}{more}", first.display()));
    }
    Ok(())
}

impl InputFile {
    fn new(path: &Path, name: &Path, size: Option<u64>) -> Self {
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
        Self { path: path.into(), origin: Origin { path: Some(path.into()), id }, size }
    }
}

fn id_of(path: &Path) -> String {
    unpacked_name(path).with_extension("").to_string_lossy().replace(std::path::MAIN_SEPARATOR, "/")
}

fn unpacked_name(path: &Path) -> PathBuf {
    if is_one_of(path.extension(), &PACKED) { path.with_extension("") } else { path.into() }
}

fn is_one_of(part: Option<&OsStr>, words: &[&str]) -> bool {
    part.is_some_and(|part| words.iter().any(|word| part.eq_ignore_ascii_case(word)))
}
