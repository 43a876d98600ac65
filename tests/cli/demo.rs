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
    assert!(run_examples(&shell, include_str!("../../docs/routes.md"), "$ trajdb ") > 4);
    assert!(run_examples(&shell, include_str!("../../docs/view.md"), "$ trajdb ") > 3);
}

/// With the tutorial's files in this folder.
fn with_rides(folder: &str) -> Shell {
    let shell = Shell::new();
    std::fs::create_dir_all(shell.path(folder)).unwrap();
    shell.write(&format!("{folder}/rides.csv"), include_str!("../../docs/tutorial/rides.csv"));
    shell.write(&format!("{folder}/planned.gpx"), include_str!("../../docs/tutorial/planned.gpx"));
    shell
}

#[test]
fn the_readmes_questions_have_answers() {
    let shell = with_rides("docs/tutorial");
    let commands = include_str!("../../README.md").lines().filter_map(|line| line.strip_prefix("trajdb "));
    let answers = commands.map(|line| shell.ok(line.split(" #").next().unwrap()).contains(" bike-2/"));
    assert_eq!(answers.collect::<Vec<_>>(), [false, true, true, true, true]);
}

#[test]
fn the_tutorial_shows_what_its_commands_print() {
    let (shell, page) = (with_rides("."), include_str!("../../docs/tutorial.md").replace('\r', ""));
    let examples: Vec<_> = page.split("$ trajdb ").skip(1).map(|rest| rest.split("```").next().unwrap()).collect();
    assert!(examples.len() > 10);
    for (line, shown) in examples.iter().map(|example| example.split_once('\n').unwrap()) {
        let outcome = shell.run(line);
        assert_eq!(outcome.code, Some(0), "{line}: {}", outcome.err);
        if !line.starts_with("view") {
            assert_eq!(outcome.out + &outcome.err, shown, "{line}");
        }
    }
}
