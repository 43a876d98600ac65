//! OpenStreetMap's binary format, whose blocks are decoded side by side.

use std::io::BufReader;

use osmpbf::{Blob, BlobDecode, BlobReader, PrimitiveBlock};
use rayon::prelude::*;

use super::access::{Tags, ranks};
use super::extract::{Block, Node, Way};
use crate::import::options::Profile;
use crate::import::read::Stream;
use crate::import::report::{Problem, quoted};

const KNOWN_FEATURES: [&str; 3] = ["OsmSchema-V0.6", "DenseNodes", "LocationsOnWays"];

pub(super) fn read(
    source: Stream,
    profile: Profile,
    mut each: impl FnMut(Block) -> Result<(), Problem>,
) -> Result<(), Problem> {
    let mut blobs = BlobReader::new(BufReader::new(source));
    loop {
        let batch = blobs.by_ref().take(2 * rayon::current_num_threads());
        let batch: Vec<Blob> = batch.collect::<Result<_, _>>().map_err(|cause| damaged(&cause))?;
        if batch.is_empty() {
            return Ok(());
        }
        let blocks: Vec<_> = batch.par_iter().map(|blob| decode(blob, profile)).collect();
        blocks.into_iter().try_for_each(|block| each(block?))?;
    }
}

fn decode(blob: &Blob, profile: Profile) -> Result<Block, Problem> {
    match blob.decode().map_err(|cause| damaged(&cause))? {
        BlobDecode::OsmData(block) => Ok(wanted(&block, profile)),
        BlobDecode::OsmHeader(header) => {
            match header.required_features().iter().find(|feature| !KNOWN_FEATURES.contains(&feature.as_str())) {
                Some(feature) => {
                    Err(Problem::new(format!("it needs the feature {}, which is not read", quoted(feature)))
                        .hint("of a file with history, take one moment with `osmium time-filter`"))
                }
                None => Ok(Block::default()),
            }
        }
        BlobDecode::Unknown(_) => Ok(Block::default()),
    }
}

fn wanted(block: &PrimitiveBlock, profile: Profile) -> Block {
    let (mut wanted, mut tags) = (Block::default(), Vec::new());
    for group in block.groups() {
        let dense =
            group.dense_nodes().map(|node| Node { id: node.id(), steps: [node.decimicro_lon(), node.decimicro_lat()] });
        let plain =
            group.nodes().map(|node| Node { id: node.id(), steps: [node.decimicro_lon(), node.decimicro_lat()] });
        wanted.nodes.extend(dense.chain(plain));
        for way in group.ways() {
            tags.clear();
            tags.extend(way.tags());
            if let Some(ranks) = ranks(profile, Tags(&tags)) {
                let located = way.refs().zip(way.node_locations());
                wanted
                    .nodes
                    .extend(located.map(|(id, at)| Node { id, steps: [at.decimicro_lon(), at.decimicro_lat()] }));
                wanted.ways.push(Way { nodes: way.refs().collect(), ranks });
            }
        }
    }
    wanted
}

fn damaged(cause: &osmpbf::Error) -> Problem {
    Problem::new(format!("cannot read it as an OpenStreetMap PBF file: {cause}"))
        .hint("it may be cut off; if its blocks are packed with lz4 or zstd, write it again with `osmium cat`")
}
