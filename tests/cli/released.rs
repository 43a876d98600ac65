//! The command as release 0.1.0 had it. `released.txt` has what that printed, and never changes.

use std::collections::BTreeSet;

use crate::shell::Shell;

/// A line `> NAME` begins a file, `$ LINE` a command that prints what follows, and `! LINE` one that only has to succeed.
const SESSION: &str = include_str!("released.txt");

/// Every subcommand, with its flags.
const FLAGS: &str = "\
demo:
import: --replace --dry-run --memory --wait --graph --places --weight --decimal --scale --pivots --vertices
import: --grow --id --time --end --place --lon --lat --bbox --max-snap --planar --max-gap --dwell --step
import: --split --align --timezone --date-order --ambiguous-time --time-unit --encoding --skip-bad-rows
import: --strict
search: --threads --id --ids --all --query --from --to --scale -k --top --ties --min-similarity --only
search: --only-ids --exclude --include-self --method --radius --no-upper-bounding --ssr --stats --format -o
search: --output
view: --threads --id --query --from --to --scale -k --top --ties --min-similarity --only --only-ids
view: --exclude --include-self --method --radius --no-upper-bounding -o --output
explain: --threads --with --id --query --from --to --scale --format -o --output
contacts: --threads --id --ids --all --query --distance --min-duration --from --to --only --only-ids --exclude
contacts: --include-self --format -o --output
export: --threads --id --ids --list --graph --vertices --format -o --output
info: --threads --format
delete: --wait --ids --before
compact: --wait
verify: --threads
backup: --threads
completions:";

#[test]
fn every_released_flag_works_and_prints_what_it_did() {
    let (shell, mut used) = (Shell::new(), BTreeSet::new());
    let session = SESSION.replace('\r', "");
    let lines: Vec<_> = session.lines().collect();
    for part in lines.chunk_by(|_, next| !["> ", "$ ", "! "].iter().any(|mark| next.starts_with(mark))) {
        let ((mark, line), text) =
            (part[0].split_at(2), part[1..].iter().flat_map(|line| [line, "\n"]).collect::<String>());
        match mark {
            "> " => shell.write(line, text),
            "$ " => assert_eq!(shell.ok(line), text, "{line}"),
            _ => drop(shell.ok(line)),
        }
        used.extend(line.split([' ', '=']).map(|word| (line.split(' ').next().unwrap(), word)));
    }
    for (command, flags) in FLAGS.lines().map(|line| line.split_once(':').unwrap()) {
        for flag in flags.split_whitespace().chain([command]) {
            assert!(used.contains(&(command, flag)), "nothing tries {command} {flag}");
        }
    }
}
