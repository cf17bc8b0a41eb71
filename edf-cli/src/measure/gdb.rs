//! As much of gdb's remote protocol as it takes to halt a core, and to read and write its memory.

use std::io::{self, BufRead, BufReader, Read, Write};
use std::net::{TcpStream, ToSocketAddrs};
use std::time::Duration;

const PATIENCE: Duration = Duration::from_secs(10);
/// The bytes in one request. Every server's buffer holds twice as many digits.
const CHUNK: usize = 512;
/// A server that sends more than this before the reply is none that we know.
const MOST_BYTES: u64 = 1 << 20;

/// A connection. The core is halted, except in [`run_for`](Self::run_for), and goes on when it is dropped.
pub struct Gdb(BufReader<TcpStream>);

fn strange(what: impl Into<String>) -> io::Error {
    io::Error::new(io::ErrorKind::InvalidData, what.into())
}

fn is_a_stop(reply: &str) -> bool {
    reply.starts_with(['S', 'T'])
}

impl Gdb {
    pub fn connect(address: &str) -> io::Result<Self> {
        let mut outcome = Err(strange("the host has no address"));
        for address in address.to_socket_addrs()? {
            outcome = outcome.or_else(|_| TcpStream::connect_timeout(&address, PATIENCE));
        }
        let stream = outcome?;
        stream.set_read_timeout(Some(PATIENCE))?;
        stream.set_write_timeout(Some(PATIENCE))?;
        stream.set_nodelay(true)?;
        let mut gdb = Self(BufReader::new(stream));
        gdb.0.get_mut().write_all(b"+")?;
        gdb.ask("qSupported")?;
        gdb.send("?")?;
        gdb.receive(is_a_stop)?;
        Ok(gdb)
    }

    pub fn read(&mut self, address: u32, length: usize) -> io::Result<Vec<u8>> {
        let mut bytes = Vec::with_capacity(length);
        while bytes.len() < length {
            let (at, wanted) = (address as usize + bytes.len(), CHUNK.min(length - bytes.len()));
            let reply = self.ask(&format!("m{at:x},{wanted:x}"))?;
            let digits = (0..reply.len())
                .step_by(2)
                .map(|at| u8::from_str_radix(reply.get(at..at + 2)?, 16).ok());
            // An error is `E` and two digits.
            let part = digits
                .collect::<Option<Vec<u8>>>()
                .filter(|part| (1..=wanted).contains(&part.len()));
            bytes.extend(
                part.ok_or_else(|| {
                    strange(format!("the target cannot read its memory at {at:#x}"))
                })?,
            );
        }
        Ok(bytes)
    }

    pub fn write(&mut self, address: u32, word: u32) -> io::Result<()> {
        match self.ask(&format!("M{address:x},4:{:08x}", word.swap_bytes()))?.as_str() {
            "OK" => Ok(()),
            _ => Err(strange(format!("the target cannot write its memory at {address:#x}"))),
        }
    }

    pub fn run_for(&mut self, time: Duration) -> io::Result<()> {
        self.send("c")?;
        std::thread::sleep(time);
        self.0.get_mut().write_all(&[3])?;
        self.receive(is_a_stop).map(drop)
    }

    /// A server may tell of a halt unasked.
    fn ask(&mut self, request: &str) -> io::Result<String> {
        self.send(request)?;
        self.receive(|reply| !is_a_stop(reply))
    }

    fn send(&mut self, request: &str) -> io::Result<()> {
        let packet = format!("${request}#{:02x}", checksum(request.as_bytes()));
        self.0.get_mut().write_all(packet.as_bytes())
    }

    fn receive(&mut self, is_wanted: impl Fn(&str) -> bool) -> io::Result<String> {
        let mut left = MOST_BYTES;
        loop {
            let (mut input, mut packet, mut sum) = ((&mut self.0).take(left), Vec::new(), [0; 2]);
            input.skip_until(b'$')?;
            input.read_until(b'#', &mut packet)?;
            input.read_exact(&mut sum)?;
            left = input.limit();
            packet.pop();
            if !sum.eq_ignore_ascii_case(format!("{:02x}", checksum(&packet)).as_bytes()) {
                return Err(strange("a reply was garbled"));
            }
            self.0.get_mut().write_all(b"+")?;
            let reply = expanded(&packet);
            if reply.starts_with(['W', 'X']) {
                return Err(strange("the firmware has ended"));
            }
            let is_console_output = reply.starts_with('O') && reply != "OK";
            if !is_console_output && is_wanted(&reply) {
                return Ok(reply);
            }
        }
    }
}

impl Drop for Gdb {
    fn drop(&mut self) {
        // The connection may be lost already.
        let _ = self.0.get_ref().set_read_timeout(Some(Duration::from_secs(1)));
        let _ = self.ask("D");
    }
}

fn checksum(bytes: &[u8]) -> u8 {
    bytes.iter().fold(0, |sum, &byte| sum.wrapping_add(byte))
}

/// `*` and a count repeat the character before them.
fn expanded(packet: &[u8]) -> String {
    let (mut text, mut bytes) = (String::new(), packet.iter());
    while let Some(&byte) = bytes.next() {
        match text.chars().next_back().filter(|_| byte == b'*') {
            Some(last) => text.extend(std::iter::repeat_n(
                last,
                bytes.next().map_or(0, |count| count.saturating_sub(29).into()),
            )),
            None => text.push(byte.into()),
        }
    }
    text
}
