use crate::shell::Shell;

#[test]
fn wrong_usage_exits_with_2() {
    let shell = Shell::with_chain();
    for (line, word) in [
        ("search s", "--id"),
        ("search s --id q --all", "--all"),
        ("search s --id q -k 0", "at least 1"),
        ("search s --id q --scale 0", "scale"),
        ("search s --id q --scale NaN --format csv", "scale"),
        ("search s --id q --radius -1", "radius"),
        ("search s --id q --from 5 --to 5", "empty"),
        ("search s --id q --from noon", "--from"),
        ("contacts s --id q --distance -1", "distance"),
        ("contacts s --id q --min-duration 5m", "--min-duration"),
        ("export s --graph --id q", "--graph"),
        ("delete s", "required"),
        ("compact s --wait=soon", "seconds"),
    ] {
        shell.fails(line, 2, &[word]);
    }
}

#[test]
fn a_failure_names_its_cause_and_a_cure() {
    let shell = Shell::with_chain();
    shell.write("ids.txt", "q\n\ntwin\n");
    shell.fails("search s --id 7", 1, &["\"7\"", "hint: the store has \"007\""]);
    shell.fails("search s --ids ids.txt", 1, &["ids.txt, line 3", "\"twin-1\""]);
    shell.fails("search s --ids none.txt", 1, &["cannot read none.txt"]);
    shell.fails("export s -o no/such.csv", 1, &["such.csv"]);
    shell.fails("info nothing", 1, &["not a trajdb store", "hint:"]);
    assert!(!shell.path("nothing").exists());
}

#[test]
fn a_failed_search_leaves_the_output_file_alone() {
    let shell = Shell::with_chain();
    shell.write("kept.csv", "precious");
    shell.fails("search s --id q -k 0 -o kept.csv", 2, &[]);
    assert_eq!(std::fs::read(shell.path("kept.csv")).unwrap(), b"precious");
}

#[test]
fn a_closed_pipe_is_no_failure() {
    let shell = Shell::with_chain();
    let lines = ["search s --all", "export s", "info s", "verify s", "view s --id q", "completions zsh", "demo"];
    for line in lines {
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        let output = shell.command(line).stdout(writer).output().unwrap();
        assert!(output.status.success() && output.stderr.is_empty(), "{line}: {output:?}");
    }
}

#[test]
#[cfg(target_os = "linux")]
fn a_full_disk_is_one() {
    Shell::with_chain().fails("export s -o /dev/full", 1, &["cannot write"]);
}

#[test]
fn output_goes_neither_to_a_file_called_dash_nor_over_the_store() {
    let shell = Shell::with_chain();
    assert_eq!(shell.ok("export s -o -"), shell.ok("export s"));
    shell.fails("export s -o s/log", 1, &["s/log", "store's own"]);
    shell.ok("verify s");
}

#[test]
fn a_query_file_takes_the_column_flags_that_its_errors_name() {
    let shell = Shell::with_chain();
    shell.write("q.csv", "who;kind;when;where\nme;x;1;a\nme;x;5;a\n");
    shell.fails("search s --query q.csv", 1, &["name it with --time"]);
    for command in ["search s", "contacts s"] {
        let line = format!("{command} --query q.csv --id who --time when --place where");
        assert_eq!(shell.column(&line, "query")[0], "me");
        assert_eq!(shell.column(&line, "trajectory")[0], "twin-1");
    }
    assert_eq!(shell.column("explain s --with twin-1 --query q.csv --id 1 --time 3 --place 4", "share"), [1.0]);
    shell.fails("search s --id q --time when", 2, &["--query"]);
    for line in ["search s", "search s --id q --all", "search s --all --query q.csv", "contacts s --id q --at a"] {
        shell.fails(line, 2, &["Usage:"]);
    }
}
