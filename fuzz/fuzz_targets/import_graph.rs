//! Any bytes as a graph file and, after the first zero byte, as the file of its places.

#![no_main]

use trajdb::import::{Options, read_graph};

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let folder = tempfile::tempdir().unwrap();
    for (name, text) in ["graph.arcs", "graph.nodes"].into_iter().zip(input.splitn(2, |&byte| byte == 0)) {
        std::fs::write(folder.path().join(name), text).unwrap();
    }
    match read_graph(folder.path().join("graph.arcs"), &Options::new()) {
        Ok(graph) => assert!(graph.vertex_count() > 0),
        Err(error) => assert!(matches!(error, trajdb::Error::Input { file: Some(_), .. }), "{error}"),
    }
});
