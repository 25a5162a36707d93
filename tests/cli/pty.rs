//! A program on a pseudo-terminal. The crates that do this bring a regex engine, which would add a
//! tenth to the time that the tests take to build.

use std::fs::File;
use std::io::{Read, Write};
use std::process::{Child, Command};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError};
use std::time::Duration;

use nix::pty::openpty;
use nix::sys::termios::{LocalFlags, SetArg, tcgetattr, tcsetattr};

/// Only turns a hang into a failure.
const PATIENCE: Duration = Duration::from_secs(60);

pub struct Terminal {
    program: Child,
    keyboard: File,
    screen: Receiver<u8>,
}

impl Terminal {
    pub fn run(mut command: Command) -> Self {
        let pty = openpty(None, None).unwrap();
        // What is typed must not pass for the program's answer.
        let mut modes = tcgetattr(&pty.slave).unwrap();
        modes.local_flags.remove(LocalFlags::ECHO);
        tcsetattr(&pty.slave, SetArg::TCSANOW, &modes).unwrap();

        let end = || pty.slave.try_clone().unwrap();
        let program = command.stdin(end()).stdout(end()).stderr(end()).spawn().unwrap();
        let keyboard = File::from(pty.master);
        let output = std::io::BufReader::new(keyboard.try_clone().unwrap());
        let (sender, screen) = mpsc::channel();
        // Linux ends a terminal's output with an error.
        std::thread::spawn(move || {
            output.bytes().map_while(Result::ok).try_for_each(|byte| sender.send(byte))
        });
        Self { program, keyboard, screen }
    }

    pub fn type_line(&mut self, keys: &str) {
        self.keyboard.write_all(format!("{keys}\n").as_bytes()).unwrap();
    }

    /// Passes over the output, up to the end of `text`.
    #[track_caller]
    pub fn wait_for(&mut self, text: &str) {
        let mut shown = Vec::new();
        while !shown.ends_with(text.as_bytes()) {
            let Ok(byte) = self.screen.recv_timeout(PATIENCE) else {
                panic!("no {text:?} in {:?}", String::from_utf8_lossy(&shown));
            };
            shown.push(byte);
        }
    }

    /// The rest of the output, once the program has ended.
    #[track_caller]
    pub fn finish(self) -> String {
        let mut shown = Vec::new();
        loop {
            match self.screen.recv_timeout(PATIENCE) {
                Ok(byte) => shown.push(byte),
                Err(RecvTimeoutError::Disconnected) => return String::from_utf8(shown).unwrap(),
                Err(RecvTimeoutError::Timeout) => panic!("the program did not end"),
            }
        }
    }
}

impl Drop for Terminal {
    fn drop(&mut self) {
        let _ = self.program.kill();
        let _ = self.program.wait();
    }
}
