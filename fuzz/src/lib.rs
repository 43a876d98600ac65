//! What the store's fuzz targets share. The checks are those of the durability tests; here the
//! fuzzer's input makes the choices that a seed makes there.

#[path = "../../tests/durability/forge.rs"]
mod forge;
#[path = "../../tests/durability/hostile.rs"]
mod hostile;
#[path = "../../tests/durability/model.rs"]
mod model;
#[path = "../../tests/durability/script.rs"]
mod script;

use std::path::Path;
use std::sync::LazyLock;

use forge::Image;
use model::Dice;
use trajdb::Coordinates;

pub use hostile::Victim;

/// Choices read from bytes. When these run out, all choices are 0.
struct Input<'a>(&'a [u8]);

impl Dice for Input<'_> {
    fn below(&mut self, limit: u32) -> u32 {
        let (taken, rest) = self.0.split_at(self.0.len().min(if limit <= 256 { 1 } else { 2 }));
        self.0 = rest;
        forge::number(taken, 0, taken.len()) as u32 % limit
    }
}

/// Changes a sound store as the input says, makes its checksums valid, and uses it in every way.
pub fn tamper_with(victim: Victim, input: &[u8]) {
    static SPECIMENS: LazyLock<Vec<Image>> = LazyLock::new(|| {
        let image = |make: &dyn Fn(&Path) -> trajdb::Result<()>| {
            let folder = tempfile::tempdir().unwrap();
            make(folder.path()).unwrap();
            Image::read(folder.path())
        };
        let on_graphs = [(true, false), (false, false), (true, true), (false, true)]
            .map(|(dense, crowded)| image(&|folder| hostile::specimen(folder, dense, crowded)));
        let open = [Coordinates::Geographic, Coordinates::Planar]
            .map(|kind| image(&|folder| hostile::open_specimen(folder, kind)));
        on_graphs
            .into_iter()
            .chain(open)
            .chain([image(&hostile::fed_specimen), image(&hostile::road_specimen), image(&hostile::long_specimen)])
            .collect()
    });
    let mut input = Input(input);
    let mut image = SPECIMENS[input.below(SPECIMENS.len() as u32) as usize].clone();
    while !input.0.is_empty() {
        hostile::tamper(&mut image, victim, &mut input);
    }
    let folder = tempfile::tempdir().unwrap();
    image.write(folder.path());
    hostile::exercise(folder.path());
}

/// Runs the operations that the input stands for.
pub fn operate(input: &[u8]) {
    let folder = tempfile::tempdir().unwrap();
    script::run(folder.path(), &mut Input(input), input.len().div_ceil(32).min(64)).unwrap();
}
