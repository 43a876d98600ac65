//! Stores whose imports split and align.

use crate::shell::Shell;

const DAYS: &str =
    "id,time,place\na,2024-05-01 08:00,x\na,2024-05-01 08:10,y\nb,2024-05-02 08:00,x\nb,2024-05-02 08:10,y\n";

#[test]
fn a_real_date_does_not_empty_an_aligned_store() {
    let shell = Shell::new();
    shell.write("days.csv", DAYS);
    shell.ok("import s days.csv --split day --align day");
    shell.fails("delete s --before 2024-05-02", 2, &["aligned", "08:30"]);
    shell.fails("search s --id a/2024-05-01 --to 2024-05-02", 2, &["aligned"]);
    shell.ok("delete s --before 08:10");
    assert_eq!(shell.column("export s", "vertex"), ["y", "y"]);
}

#[test]
fn an_export_is_not_split_or_aligned_again() {
    for split in ["none", "day", "gap"] {
        for align in ["none", "day", "start"] {
            let shell = Shell::new();
            shell.write("days.csv", DAYS);
            shell.ok(&format!("import s days.csv --split {split} --align {align} --timezone Europe/Berlin"));
            let exported = shell.ok("export s");
            shell.write("out.csv", &exported);
            assert_eq!(shell.column("search s --query out.csv -k 1", "similarity"), [1.0, 1.0], "{split} {align}");
            shell.ok("import s out.csv --replace");
            assert_eq!(shell.ok("export s"), exported, "{split} {align}");

            shell.write("more.csv", "id,place,start,end\na,x,2024-05-01 08:20,2024-05-01 08:30\n");
            shell.ok("import s more.csv");
            assert_eq!(shell.ok("export s").contains(",2024-"), align == "none", "{split} {align}");
        }
    }
}

#[test]
fn replacing_a_night_keeps_the_rest_of_the_next_day() {
    for align in ["none", "day", "start"] {
        let shell = Shell::new();
        shell.write("night.csv", "id,place,start,end\na,x,2024-05-01 22:00,2024-05-02 01:00\n");
        shell.write("day.csv", "id,place,start,end\na,y,2024-05-02 08:00,2024-05-02 17:00\n");
        shell.ok(&format!("import s night.csv day.csv --split day --align {align}"));
        let before = shell.ok("export s");
        if align == "start" {
            shell.fails("import s night.csv --replace", 1, &["midnight", "a/2024-05-02"]);
        } else {
            shell.ok("import s night.csv --replace");
        }
        assert_eq!(shell.ok("export s"), before);
    }
}

#[test]
fn a_new_split_says_that_it_leaves_the_stored_alone() {
    let shell = Shell::new();
    shell.write("days.csv", DAYS);
    assert!(!shell.run("import s days.csv").err.contains("new store"));
    assert!(shell.run("import s days.csv --split day").err.contains("new store"));
}
