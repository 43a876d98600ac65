//! Sharing files among threads: small ones whole, and large tables in chunks.

use std::sync::Arc;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::Duration;

use encoding_rs::Encoding;
use parking_lot::Mutex;

use super::files::InputFile;
use super::format::Opened;
use super::text::{Chunk, Delimited};
use super::text_table;
use crate::error::{Error, Result};
use crate::import::columns::{Context, Layout, Parsed, RowParser};
use crate::import::report::{Meter, Problem, Reporter, Stage, Tally};

/// One thread reads a file up to this size alone.
const SMALL_FILE: u64 = 512 << 10;
/// Beyond this many, threads only wait for the one that is cutting chunks.
const MAX_THREADS: usize = 8;
const REPORT_EVERY: Duration = Duration::from_millis(50);

pub(in crate::import) fn read_files(
    files: &[InputFile],
    context: &Context,
    tally: &mut Tally,
    reporter: &mut Reporter,
) -> Result<Parsed> {
    tally.files += files.len() as u64;
    let total: Option<u64> = files.iter().map(|file| file.size).sum();
    let threads =
        if total.is_some_and(|total| total <= SMALL_FILE) { 1 } else { rayon::current_num_threads().min(MAX_THREADS) };
    let queue = Mutex::new(Queue { files: files.iter(), table: None, handed_out: 0, failure: None });
    let readers = Readers { queue, encoding: context.options.named_encoding()?, meter: Arc::default() };
    let mut parsers: Vec<_> =
        (0..threads).map(|_| RowParser::new(context, context.options.row_budget() / threads)).collect();

    reporter.report(Stage::Reading, 0, total)?;
    // The calling thread only reports: a callback may have to run there to hear of signals.
    std::thread::scope(|scope| {
        let (working, all_done) = mpsc::channel::<()>();
        for parser in &mut parsers {
            let (readers, working) = (&readers, working.clone());
            scope.spawn(move || {
                readers.work(parser);
                drop(working);
            });
        }
        drop(working);
        while all_done.recv_timeout(REPORT_EVERY) == Err(RecvTimeoutError::Timeout) {
            reporter.report(Stage::Reading, readers.meter.bytes(), total).inspect_err(|_| readers.meter.cancel())?;
        }
        Ok::<_, Error>(())
    })?;
    match readers.queue.into_inner().failure {
        Some((_, error)) => Err(error),
        None => context.gather(parsers, tally),
    }
}

struct Readers<'a> {
    queue: Mutex<Queue<'a>>,
    encoding: Option<&'static Encoding>,
    meter: Arc<Meter>,
}

struct Queue<'a> {
    files: std::slice::Iter<'a, InputFile>,
    /// The large table that is being cut.
    table: Option<(&'a InputFile, Delimited, Arc<Layout>)>,
    handed_out: u64,
    /// The error of the earliest job that failed, so that threads do not change what is reported.
    failure: Option<(u64, Error)>,
}

enum Job {
    Unopened,
    Opened(Opened),
    Chunk(Chunk, Arc<Layout>),
}

impl<'a> Readers<'a> {
    fn work(&self, parser: &mut RowParser) {
        while let Some((number, file, job)) = self.next_job(parser) {
            let Err(problem) = job.and_then(|job| self.run(file, job, parser)) else { continue };
            if problem.is_not_data() && file.is_found && !parser.options().strict {
                parser.tally.pass_over((1, file.origin.error(problem).to_string()));
            } else {
                let failure = &mut self.queue.lock().failure;
                if failure.as_ref().is_none_or(|(earliest, _)| number < *earliest) {
                    *failure = Some((number, parser.error(&file.origin, problem)));
                }
            }
        }
    }

    fn next_job(&self, parser: &mut RowParser) -> Option<(u64, &'a InputFile, Result<Job, Problem>)> {
        let mut queue = self.queue.lock();
        queue.handed_out += 1;
        while queue.failure.is_none() && !self.meter.is_cancelled() {
            let number = queue.handed_out;
            if let Some((file, mut table, layout)) = queue.table.take() {
                let Some(chunk) = table.next_chunk().transpose() else { continue };
                queue.table = chunk.is_ok().then(|| (file, table, Arc::clone(&layout)));
                return Some((number, file, chunk.map(|chunk| Job::Chunk(chunk, layout))));
            }
            let file = queue.files.next()?;
            // The first file is opened before any other, so that it sets what the others must agree with.
            if number > 1 && file.size.is_some_and(|size| size <= SMALL_FILE) {
                return Some((number, file, Ok(Job::Unopened)));
            }
            match self.open(file, parser) {
                Ok(Opened::Table(text_table::Opened::Rows(table, layout))) => queue.table = Some((file, table, layout)),
                other => return Some((number, file, other.map(Job::Opened))),
            }
        }
        None
    }

    fn open(&self, file: &InputFile, parser: &mut RowParser) -> Result<Opened, Problem> {
        Opened::new(file, self.encoding, &self.meter, parser)
    }

    fn run(&self, file: &InputFile, job: Job, parser: &mut RowParser) -> Result<(), Problem> {
        let opened = match job {
            Job::Chunk(chunk, layout) => return text_table::read_chunk(&chunk, &layout, parser),
            Job::Unopened => self.open(file, parser)?,
            Job::Opened(opened) => opened,
        };
        if !opened.read(file, &self.meter, parser)? {
            parser.tally.add_empty_files((1, file.origin.name()));
        }
        Ok(())
    }
}
