use std::fs;

use trajdb::Store;

use crate::shell::Shell;

#[test]
fn info_counts_what_is_stored() {
    let info = Shell::with_chain().json("info s --format json");
    let counts = ["trajectories", "visits", "vertices", "edges", "segments", "scale", "start", "end"];
    assert_eq!(counts.map(|key| info[key].as_i64().unwrap()), [6, 7, 5, 3, 1, 1, -10, 60]);
}

#[test]
fn delete_takes_ids_and_the_past_in_one_transaction() {
    let shell = Shell::with_chain();
    let before = shell.ok("export s");
    shell.fails("delete s far nobody --before 0", 1, &["\"nobody\""]);
    assert_eq!(shell.ok("export s"), before);

    shell.write("ids.txt", "twin-1\ntwin-2\nfar\n");
    shell.ok("delete s far 007 --ids ids.txt --before -3");
    let left = "trajectory,vertex,start,end\nlate,a,50,60\nq,a,-3,0\nq,b,0,10\n";
    assert_eq!(shell.ok("export s"), left);

    let bytes = || shell.json("info s --format json")["segment_bytes"].as_u64().unwrap();
    let uncompacted = bytes();
    shell.ok("compact s");
    assert!(bytes() < uncompacted);
    assert_eq!(shell.ok("export s"), left);
}

#[test]
fn a_backup_is_a_store_and_overwrites_nothing() {
    let shell = Shell::with_chain();
    shell.ok("backup s copy");
    assert_eq!(shell.ok("verify copy"), "ok: 6 trajectories with 7 visits\n");
    assert_eq!(shell.ok("export copy"), shell.ok("export s"));
    shell.fails("backup s copy", 1, &["not an empty folder", "hint:"]);
}

#[test]
fn verify_names_the_damaged_file_and_salvage_keeps_the_rest() {
    let shell = Shell::with_chain();
    let files = fs::read_dir(shell.path("s")).unwrap().map(|entry| entry.unwrap().path());
    let segment = files.into_iter().find(|path| path.file_name().unwrap().to_str().unwrap().contains("seg")).unwrap();
    let mut bytes = fs::read(&segment).unwrap();
    let id = bytes.windows(6).position(|window| window == b"twin-1").unwrap();
    bytes[id] ^= 1;
    fs::write(&segment, bytes).unwrap();
    shell.fails("verify s", 1, &[segment.file_name().unwrap().to_str().unwrap(), "section", "trajdb salvage"]);
    assert_eq!(shell.column("salvage s new", "trajectory").len(), 6);
    assert_eq!(shell.ok("verify new"), "ok: 6 trajectories with 7 visits\n");
    assert_eq!(shell.ok("salvage new newer --format csv"), "trajectory,start,end,cause\n");
}

#[test]
fn writers_wait_only_if_asked_and_readers_never() {
    let shell = Shell::with_chain();
    shell.write("new.csv", "trajectory,vertex,start,end\nnew,a,0,1\n");
    let writers = ["delete s far", "compact s", "import s new.csv"];
    let lock = Store::open(shell.path("s")).unwrap().begin_write().unwrap();
    let waiting = writers.map(|line| shell.command(&format!("{line} --wait")).spawn().unwrap());
    for line in writers {
        shell.fails(line, 1, &["locked", "--wait"]);
        shell.fails(&format!("{line} --wait=0.05"), 1, &["locked"]);
    }
    for line in ["search s --id q", "export s", "info s", "verify s", "backup s copy"] {
        shell.ok(line);
    }
    drop(lock);
    for writer in waiting {
        let output = writer.wait_with_output().unwrap();
        assert!(output.status.success(), "{output:?}");
    }
    assert_eq!(shell.column("export s --list", "trajectory"), ["007", "late", "new", "q", "twin-1", "twin-2"]);
}

#[test]
fn info_shows_the_settings_that_a_store_keeps() {
    let shell = Shell::new();
    shell.write("a.csv", "who,time,lat,lon\n7,2024-05-01 08:00,50.73,7.09\n");
    shell.ok("import s a.csv --id who --timezone Asia/Tokyo --max-gap 90m --split day --bbox 7,50,8,51.5");
    let kept = serde_json::json!(
        { "id": "who", "timezone": "Asia/Tokyo", "max_gap": "1h30m", "split": "day", "bbox": "7,50,8,51.5" }
    );
    assert_eq!(shell.json("info s --format json")["settings"], kept);
    assert!(shell.ok("info s").contains("settings        --id who\n                --timezone Asia/Tokyo\n"));
}

#[test]
fn an_import_overwrites_only_a_store_and_only_if_it_succeeds() {
    let shell = Shell::with_chain();
    let before = shell.ok("export s");
    shell.write("s/new.csv", "id,time,place\nx,1,here\n");
    shell.write("bad.csv", "id,time,place\nx,1,here\nx,soon,there\n");
    shell.fails("import s bad.csv --overwrite", 1, &["soon"]);
    assert_eq!(shell.ok("export s"), before);

    let reader = trajdb::Store::open(shell.path("s")).unwrap();
    let (old, writing) = (reader.snapshot().unwrap(), reader.begin_write().unwrap());
    shell.fails("import s s/new.csv --overwrite", 1, &["locked"]);
    drop(writing);
    shell.ok("import s s/new.csv --overwrite");
    assert_eq!(shell.ok("export s"), "trajectory,vertex,start,end\nx,here,1,2\n");
    assert_eq!([old.ids().count(), reader.snapshot().unwrap().ids().count()], [6, 1]);

    std::fs::write(shell.path("s/log"), "damaged").unwrap();
    shell.ok("import s s/new.csv --overwrite");
    let files = std::fs::read_dir(shell.path("s")).unwrap().map(|file| file.unwrap().path());
    files
        .filter(|file| file.extension().is_some_and(|kind| kind == "graph"))
        .for_each(|file| std::fs::remove_file(file).unwrap());
    shell.ok("import s s/new.csv --overwrite");
    shell.ok("verify s");
    shell.fails("import s s/new.csv --overwrite --once key", 2, &["once"]);
    shell.fails("import . s/new.csv --overwrite", 1, &["not an empty folder"]);
}

#[test]
fn the_short_help_of_import_has_a_few_options_and_the_long_one_all() {
    let shell = Shell::new();
    let options = |line| shell.ok(line).lines().filter(|line| line.starts_with("      --")).count();
    assert_eq!(options("import -h"), 9);
    assert!(options("import --help") > 35 && shell.ok("import -h").contains("--help` shows all"));
}

#[test]
fn flags_answer_to_their_names_in_rust_and_python() {
    let shell = Shell::with_chain();
    assert_eq!(shell.ok("search s --id q --window -5 3"), shell.ok("search s --id q --from -5 --to 3"));
    assert_eq!(shell.ok("search s --id q --query-window 0 3"), shell.ok("search s --id q --query-from 0 --query-to 3"));
    assert_ne!(shell.ok("search s --id q --window -5 3"), shell.ok("search s --id q"));
    shell.ok("compact s --lock-timeout=1");
}
