//! Runs the crate's work on other threads, while the calling one is free to hear Ctrl-C.
//!
//! Each call has a pool of threads to itself. Rayon's global pool is never used: it does not survive a
//! `fork`, and one call that waits for a lock there could hold up the call that has it.

use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::mpsc::{Receiver, Sender, channel};
use std::sync::{Mutex, PoisonError};
use std::time::Duration;

use pyo3::exceptions::PyOSError;
use pyo3::prelude::*;
use rayon::{ThreadPool, ThreadPoolBuilder};
use trajdb::{CancelToken, Error};

use crate::error::{convert, exception};
use crate::progress::{Bar, Progress};

/// The longest that a signal goes unheard.
const POLL: Duration = Duration::from_millis(20);

/// Locked only while attached to the interpreter, as a thread that forks is, so no child finds it locked.
static IDLE: Mutex<Vec<Pool>> = Mutex::new(Vec::new());

struct Pool {
    process: u32,
    /// As it was asked for: 0 is one for each core.
    size: usize,
    threads: ThreadPool,
}

impl Pool {
    fn take(py: Python, size: usize) -> PyResult<Self> {
        if size > 1024 {
            return Err(exception(py, "InputError", &format!("threads is {size}, but must be at most 1024")));
        }
        let process = std::process::id();
        let mut idle = IDLE.lock().unwrap_or_else(PoisonError::into_inner);
        // A parent's pools have no threads here, and dropping them could wait for a lock that one held.
        idle.extract_if(.., |pool| pool.process != process).for_each(std::mem::forget);
        if let Some(index) = idle.iter().rposition(|pool| pool.size == size) {
            return Ok(idle.swap_remove(index));
        }
        let threads = ThreadPoolBuilder::new().num_threads(size).thread_name(|_| "trajdb".to_owned()).build();
        let threads = threads.map_err(|cause| PyOSError::new_err(format!("cannot start threads: {cause}")))?;
        Ok(Self { process, size, threads })
    }

    fn give_back(self, _: Python) {
        IDLE.lock().unwrap_or_else(PoisonError::into_inner).push(self);
    }
}

enum Message {
    Call(Box<dyn FnOnce(Python) -> PyResult<()> + Send>),
    Done,
}

/// The work's line to the thread that asked for it.
#[derive(Clone)]
pub struct Caller {
    messages: Sender<Message>,
    /// Ctrl-C cancels it.
    pub cancel: CancelToken,
    pub progress: Progress,
}

impl Caller {
    /// Runs Python code on the calling thread, to which the user's objects may be tied. An exception
    /// cancels the work, and is raised in place of its result.
    pub fn call<T: Send + 'static>(
        &self,
        code: impl FnOnce(Python) -> PyResult<T> + Send + 'static,
    ) -> trajdb::Result<T> {
        let (reply, answer) = channel();
        let call = Message::Call(Box::new(move |py| code(py).map(|value| drop(reply.send(value)))));
        self.messages.send(call).map_err(|_| Error::Cancelled)?;
        answer.recv().map_err(|_| Error::Cancelled)
    }
}

/// For work that changes no answer of the store. Ctrl-C cancels it, and returns without waiting for it.
pub fn read<T: Send + 'static>(
    py: Python,
    threads: usize,
    work: impl FnOnce(&Caller) -> trajdb::Result<T> + Send + 'static,
) -> PyResult<T> {
    run(py, threads, false, work)
}

/// For work that writes. Ctrl-C waits until it has stopped, so that the store is settled and unlocked when
/// the exception arrives. A second one does not wait.
pub fn write<T: Send + 'static>(
    py: Python,
    threads: usize,
    work: impl FnOnce(&Caller) -> trajdb::Result<T> + Send + 'static,
) -> PyResult<T> {
    run(py, threads, true, work)
}

fn run<T: Send + 'static>(
    py: Python,
    threads: usize,
    waits: bool,
    work: impl FnOnce(&Caller) -> trajdb::Result<T> + Send + 'static,
) -> PyResult<T> {
    let pool = Pool::take(py, threads)?;
    let ((messages, mut inbox), (finish, outcome)) = (channel(), channel());
    let cancel = CancelToken::new();
    let caller = Caller { messages, cancel: cancel.clone(), progress: Progress::default() };
    let mut bar = Bar::new(caller.progress.clone());
    pool.threads.spawn(move || {
        // Sending fails if the caller has left, and then nobody wants the outcome.
        let _ = finish.send(catch_unwind(AssertUnwindSafe(|| work(&caller))));
        let _ = caller.messages.send(Message::Done);
    });
    if let Err(interruption) = attend(py, &mut inbox, Some(&mut bar)) {
        cancel.cancel();
        let _ = bar.close();
        if waits {
            attend(py, &mut inbox, None)?;
        }
        return Err(interruption);
    }
    pool.give_back(py);
    bar.close()?;
    match outcome.recv().expect("the outcome is sent before `Done`") {
        Ok(result) => result.map_err(|error| convert(py, &error)),
        Err(panic) => resume_unwind(panic),
    }
}

/// Waits for the work to end, or for an exception. Without a bar, the work is being cancelled, and so are its calls.
fn attend<'py>(py: Python<'py>, inbox: &mut Receiver<Message>, mut bar: Option<&mut Bar<'py>>) -> PyResult<()> {
    loop {
        // A receiver may be lent to `detach` only exclusively.
        let lent = &mut *inbox;
        match py.detach(move || lent.recv_timeout(POLL)) {
            Ok(Message::Done) => return Ok(()),
            Ok(Message::Call(code)) if bar.is_some() => code(py)?,
            _ => {}
        }
        py.check_signals()?;
        bar.as_mut().map_or(Ok(()), |bar| bar.update(py))?;
    }
}
