//! A thread that makes unnamed files ahead of need, and closes finished ones. For small files
//! those two calls are a third of the time.

use std::fs::File;
use std::os::fd::OwnedFd;
use std::sync::mpsc::{self, Receiver, Sender};
use std::sync::{Arc, LazyLock};
use std::{mem, thread};

use rustix::fs::{Mode, OFlags, openat};
use rustix::process::{Resource, getrlimit};

/// Few enough that a process keeps within the 64 descriptors for which Linux makes room at first.
const BATCH: usize = 10;
/// A process that may have fewer descriptors than this keeps no stock.
const LOWEST_LIMIT: u64 = 128;

/// Files of one kind can stand in for each other.
pub struct Kind {
    pub folder: Arc<OwnedFd>,
    pub permissions: u32,
}

impl Kind {
    pub fn create(&self) -> Option<File> {
        let flags = OFlags::TMPFILE | OFlags::RDWR | OFlags::CLOEXEC;
        openat(&self.folder, c".", flags, Mode::from_raw_mode(self.permissions))
            .ok()
            .map(File::from)
    }
}

struct Order {
    to_close: Vec<File>,
    kind: Arc<Kind>,
    to_make: usize,
}

type Delivery = (Arc<Kind>, Vec<File>);

#[derive(Default)]
pub struct Stock {
    /// The latest that was asked for, and how many times in a row.
    kind: Option<(Arc<Kind>, usize)>,
    /// Of that kind.
    ready: Vec<File>,
    finished: Vec<File>,
    thread: Option<(Sender<Order>, Receiver<Delivery>)>,
    is_busy: bool,
}

impl Stock {
    /// Makes the file itself if the thread has none ready.
    pub fn take(&mut self, kind: &Arc<Kind>) -> Option<File> {
        let same = self.kind.take().filter(|(latest, _)| Arc::ptr_eq(latest, kind));
        let in_a_row = same.map_or(0, |(_, count)| count + 1);
        self.kind = Some((kind.clone(), in_a_row));
        if in_a_row == 0 {
            self.finished.append(&mut self.ready);
        }
        if self.ready.is_empty() {
            self.collect(kind);
        }
        if self.finished.len() >= BATCH {
            // Most folders are small, and files that are left over cost more than the others save.
            let to_make = if in_a_row < 2 * BATCH { 0 } else { BATCH };
            let to_close = mem::take(&mut self.finished);
            self.send(Order { to_close, kind: kind.clone(), to_make });
        }
        self.ready.pop().or_else(|| kind.create())
    }

    pub fn close(&mut self, file: File) {
        static HAS_ROOM: LazyLock<bool> = LazyLock::new(|| {
            getrlimit(Resource::Nofile).current.is_none_or(|limit| limit >= LOWEST_LIMIT)
        });
        // With none finished, the thread is never started.
        self.finished.extend(HAS_ROOM.then_some(file));
    }

    fn collect(&mut self, kind: &Arc<Kind>) {
        let Some((_, deliveries)) = &self.thread else { return };
        let Ok((made_for, files)) = deliveries.try_recv() else { return };
        let place = if Arc::ptr_eq(&made_for, kind) { &mut self.ready } else { &mut self.finished };
        place.extend(files);
        self.is_busy = false;
    }

    /// If the thread is behind or cannot start, the order's files are closed here.
    fn send(&mut self, order: Order) {
        if !self.is_busy {
            self.is_busy = self.thread.get_or_insert_with(start).0.send(order).is_ok();
        }
    }
}

fn start() -> (Sender<Order>, Receiver<Delivery>) {
    let ((sender, orders), (deliver, deliveries)) = (mpsc::channel(), mpsc::channel());
    let serve = move || {
        for Order { to_close, kind, to_make } in orders {
            drop(to_close);
            let files = (0..to_make).map_while(|_| kind.create()).collect();
            drop(deliver.send((kind, files)));
        }
    };
    drop(thread::Builder::new().spawn(serve));
    (sender, deliveries)
}
