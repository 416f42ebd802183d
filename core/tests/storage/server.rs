//! A `redis-server` of a test's own, on a free loopback port.

use std::io::{BufRead, BufReader, Write};
use std::net::TcpListener;
use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};

use tempfile::TempDir;

pub struct Server {
    pub port: u16,
    process: Option<Child>,
    settings: Vec<String>,
    folder: TempDir,
}

impl Server {
    /// `{port}` in a setting stands for the port. Without the program the test skips, which CI does not allow.
    pub fn start(settings: &[&str]) -> Option<Self> {
        if Command::new("redis-server").arg("--version").output().is_err() {
            assert!(std::env::var_os("CI").is_none(), "CI must have redis-server on PATH");
            // Straight to the stream, since the harness hides what a passing test prints.
            let _ = std::io::stderr().write_all(b"SKIPPED: redis-server is not on PATH\n");
            return None;
        }
        Some(Self::on_a_free_port(&[&["--save", ""], settings].concat()))
    }

    /// One sentinel, which alone decides that the primary is down.
    pub fn sentinel(name: &str, primary: &Self, down_after_ms: u32) -> Self {
        let sentinel = Self::on_a_free_port(&["--sentinel"]);
        sentinel.ask::<()>(&["SENTINEL", "MONITOR", name, "127.0.0.1", &primary.port.to_string(), "1"]);
        sentinel.ask::<()>(&["SENTINEL", "SET", name, "down-after-milliseconds", &down_after_ms.to_string()]);
        sentinel
    }

    fn on_a_free_port(settings: &[&str]) -> Self {
        let settings = settings.iter().map(ToString::to_string).collect();
        let mut server = Self { port: 0, process: None, settings, folder: tempfile::tempdir().unwrap() };
        // Another test may take the port between our letting it go and Redis binding it.
        let started = (0..10).any(|_| {
            server.port = TcpListener::bind("127.0.0.1:0").unwrap().local_addr().unwrap().port();
            server.launch()
        });
        assert!(started, "redis-server did not start");
        server
    }

    fn launch(&mut self) -> bool {
        self.kill();
        let port = self.port.to_string();
        // A sentinel needs a file to keep its state in.
        std::fs::write(self.folder.path().join("redis.conf"), "").unwrap();
        let process = Command::new("redis-server")
            .args(["redis.conf", "--bind", "127.0.0.1", "--port", &port])
            .args(self.settings.iter().map(|setting| setting.replace("{port}", &port)))
            .current_dir(self.folder.path())
            .stdout(Stdio::piped())
            .spawn();
        let log = self.process.insert(process.unwrap()).stdout.as_mut().unwrap();
        let is_ready =
            |line: String| line.contains("Ready to accept connections") || line.contains("Sentinel ID");
        BufReader::new(log).lines().any(|line| is_ready(line.unwrap()))
    }

    pub fn url(&self) -> String {
        format!("redis://127.0.0.1:{}", self.port)
    }

    pub fn kill(&mut self) {
        if let Some(mut process) = self.process.take() {
            process.kill().unwrap();
            process.wait().unwrap();
        }
    }

    pub fn restart(&mut self) {
        assert!(self.launch(), "redis-server did not start again");
    }

    pub fn ask<T: redis::FromRedisValue>(&self, words: &[&str]) -> T {
        let mut connection = redis::Client::open(self.url()).unwrap().get_connection().unwrap();
        redis::cmd(words[0]).arg(&words[1..]).query(&mut connection).unwrap()
    }

    /// A frozen server still has connections accepted for it, and answers nothing.
    pub fn freeze(&self, is_frozen: bool) {
        let signal = if is_frozen { libc::SIGSTOP } else { libc::SIGCONT };
        // SAFETY: the process is our own child, and has not been waited for.
        assert_eq!(unsafe { libc::kill(self.process.as_ref().unwrap().id() as i32, signal) }, 0);
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        self.kill();
    }
}

/// Waits for servers to settle. The bound only ends a test that would hang.
#[track_caller]
pub fn eventually(holds: impl Fn() -> bool) {
    let deadline = Instant::now() + Duration::from_secs(120);
    while !holds() {
        assert!(Instant::now() < deadline, "it never came to hold");
        std::thread::sleep(Duration::from_millis(20));
    }
}
