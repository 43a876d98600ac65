use crate::shell::{BINARY, Shell};

/// Runs each line of `text` that starts with `prefix`, and counts them.
#[track_caller]
fn run_examples(shell: &Shell, text: &str, prefix: &str) -> usize {
    let commands = text.lines().filter_map(|line| line.strip_prefix(prefix));
    commands.inspect(|line| drop(shell.ok(line))).count()
}

#[test]
#[cfg(unix)]
fn the_commands_that_the_demo_prints_work_in_a_shell() {
    let shell = Shell::new();
    let printed = shell.command("demo --").arg("-Ann's city").output().unwrap().stdout;
    let printed = String::from_utf8(printed).unwrap();
    let lines: Vec<_> = printed.lines().filter(|line| line.contains(BINARY)).collect();
    assert_eq!(lines.len(), 6, "{printed}");
    for line in lines {
        let output = std::process::Command::new("sh").args(["-c", line]).current_dir(shell.path("")).output().unwrap();
        assert!(output.status.success(), "{line}: {output:?}");
        assert_eq!(output.stdout.is_empty(), line.contains("demo.html"), "{line}");
    }
    assert!(shell.path("demo.html").exists());
}

#[test]
fn a_second_demo_gives_the_same_answers_and_keeps_changes() {
    let shell = Shell::new();
    let first = shell.ok("demo");
    assert_eq!(shell.ok("demo"), first.replace("Made", "Found"));
    shell.ok("delete demo.trajdb taxi-1");
    assert!(shell.ok("demo").contains("211 trajectories"));
}

#[test]
fn the_demo_destroys_nothing() {
    let shell = Shell::with_chain();
    let before = shell.ok("export s");
    shell.fails("demo s", 1, &["other data", "hint:"]);
    shell.fails("demo .", 1, &["not an empty folder"]);
    assert_eq!(shell.ok("export s"), before);
}

#[test]
fn the_examples_in_the_help_work() {
    let shell = Shell::with_demo();
    let names = [
        "search", "passes", "groups", "view", "explain", "contacts", "export", "info", "backup", "delete", "compact",
        "verify",
    ];
    for name in names {
        let help = shell.ok(&format!("{name} --help"));
        assert!(run_examples(&shell, &help, "  trajdb ") > 0, "{name}");
    }
    assert!(shell.ok("completions bash").contains("--min-similarity"));
}

#[test]
fn the_examples_in_the_manual_work() {
    let shell = Shell::new();
    assert!(run_examples(&shell, include_str!("../../docs/command.md"), "$ trajdb ") > 10);
    assert!(run_examples(&shell, include_str!("../../docs/routes.md"), "$ trajdb ") > 5);
}
