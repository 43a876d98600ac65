//! A folder to run commands in.

use std::path::PathBuf;
use std::process::{Command, Stdio};

use serde_json::Value;
use trajdb::{Graph, Store};

pub const BINARY: &str = env!("CARGO_BIN_EXE_trajdb");

pub type Visits<'a> = &'a [(&'a str, std::ops::Range<i64>)];

pub struct Shell(tempfile::TempDir);

#[derive(Debug)]
pub struct Outcome {
    pub code: Option<i32>,
    pub out: String,
    pub err: String,
}

impl Shell {
    pub fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    /// With the store `s` on the chain a-b-c-d and the island z, at a scale of 1.
    pub fn with_chain() -> Self {
        let shell = Self::new();
        shell.store(
            &chain(),
            &[
                ("q", &[("a", -10..0), ("b", 0..10)]),
                ("twin-1", &[("a", -10..10)]),
                ("twin-2", &[("b", -10..10)]),
                ("far", &[("d", -10..10)]),
                ("007", &[("z", -10..5)]),
                ("late", &[("a", 50..60)]),
            ],
        );
        shell
    }

    pub fn with_demo() -> Self {
        let shell = Self::new();
        shell.ok("demo");
        shell
    }

    /// Makes the store `s`.
    pub fn store(&self, graph: &Graph, trajectories: &[(&str, Visits)]) {
        let fill = |transaction: &mut trajdb::Transaction| {
            trajectories.iter().try_for_each(|(id, visits)| transaction.append(id, visits.iter().cloned()))
        };
        Store::builder().create_with(self.path("s"), graph, fill).unwrap();
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, contents: impl AsRef<[u8]>) {
        std::fs::write(self.path(name), contents).unwrap();
    }

    /// `trajdb` with these words, which are split at spaces and freed of single quotes.
    pub fn command(&self, line: &str) -> Command {
        let mut command = Command::new(BINARY);
        command.args(line.split_whitespace().map(|word| word.trim_matches('\'')));
        // Help is wrapped to the terminal, and its examples must survive that.
        command.env("COLUMNS", "80");
        command.current_dir(self.0.path()).stdin(Stdio::null()).stdout(Stdio::piped()).stderr(Stdio::piped());
        command
    }

    pub fn run(&self, line: &str) -> Outcome {
        let output = self.command(line).output().unwrap();
        let [out, err] = [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
        Outcome { code: output.status.code(), out, err }
    }

    /// The standard output of a command that must succeed.
    #[track_caller]
    pub fn ok(&self, line: &str) -> String {
        let outcome = self.run(line);
        assert_eq!(outcome.code, Some(0), "{line}: {}", outcome.err);
        outcome.out
    }

    #[track_caller]
    pub fn json(&self, line: &str) -> Value {
        serde_json::from_str(&self.ok(line)).unwrap()
    }

    /// One column of a command's rows.
    #[track_caller]
    pub fn column(&self, line: &str, key: &str) -> Vec<Value> {
        self.json(&format!("{line} --format json")).as_array().unwrap().iter().map(|row| row[key].clone()).collect()
    }

    /// Checks that a command exits with `code`, writes no result, and says each of `words`.
    #[track_caller]
    pub fn fails(&self, line: &str, code: i32, words: &[&str]) {
        let outcome = self.run(line);
        assert_eq!((outcome.code, &*outcome.out), (Some(code), ""), "{line}: {}", outcome.err);
        assert!(outcome.err.starts_with("error: "), "{line}: {}", outcome.err);
        assert!(words.iter().all(|word| outcome.err.contains(word)), "{line}: {}", outcome.err);
    }
}

pub fn chain() -> Graph {
    let mut graph = Graph::new();
    for (source, target) in [("a", "b"), ("b", "c"), ("c", "d")] {
        graph.add_edge(source, target, 1.0).unwrap();
    }
    graph.add_vertex("z");
    graph
}

#[track_caller]
pub fn assert_near(value: &Value, expected: f64) {
    assert!((value.as_f64().unwrap() - expected).abs() < 1e-6, "{value} is not {expected}");
}
