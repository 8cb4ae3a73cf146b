//! A text file of any size, perhaps gzipped, read once from start to end.
//!
//! What it hands on is UTF-8 with `\n` line ends, and ends in one.

use std::fs::File;
use std::io::{self, BufRead, Chain, Cursor, ErrorKind, Read};
use std::path::Path;
use std::sync::Arc;

use flate2::read::MultiGzDecoder;
use indicatif::ProgressBar;
use sha2::{Digest, Sha256};

use super::decode::{Decoder, Undecodable, with_plain_line_ends};
use super::files::FileName;
use super::{Diagnostic, Loc};

const CHUNK_BYTES: u64 = 256 << 10;
/// How much may be read without a call of [`Stream::mark_progress`]. This bounds what a parser holds.
const MAX_IDLE_BYTES: u64 = 32 << 20;
/// Real logs unpack to some 20 times their size, and one line repeated to 250 times or more.
const MAX_RATIO: u64 = 200;
/// A file that unpacks to no more than this may have any ratio.
const HARMLESS_BYTES: u64 = 16 << 20;

/// The file's own bytes, which are hashed and counted as they pass.
struct Tap {
    file: Chain<Cursor<Vec<u8>>, File>,
    hash: Sha256,
    bytes: u64,
}

impl Read for Tap {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.file.read(buffer)?;
        self.hash.update(&buffer[..count]);
        self.bytes += count as u64;
        Ok(count)
    }
}

enum Packing {
    Plain(Tap),
    Gzip(Box<MultiGzDecoder<Tap>>),
}

pub struct Stream {
    name: Arc<FileName>,
    packing: Packing,
    encoding: Option<String>,
    decoder: Option<Decoder>,
    progress: ProgressBar,
    chunk: String,
    /// How much of `chunk` has been handed on, and how much of that is counted in `line`.
    consumed: usize,
    counted: usize,
    line: usize,
    unpacked: u64,
    idle: u64,
    last_byte: u8,
    is_at_end: bool,
    /// Whether the file's last line had no line end.
    pub lacked_line_end: bool,
    /// Why reading failed. A parser sees only that it did.
    pub failure: Option<Diagnostic>,
}

impl Stream {
    pub fn open(
        path: &Path,
        encoding: Option<&str>,
        progress: &ProgressBar,
    ) -> Result<Self, Diagnostic> {
        let unreadable = |error: io::Error| {
            Diagnostic::unlocated(format!("cannot read {}: {error}", path.display()))
                .help("check the path, and that it names a readable file")
        };
        let mut file = File::open(path).map_err(unreadable)?;
        progress.set_length(file.metadata().map_err(unreadable)?.len());
        let mut magic = Vec::new();
        file.by_ref().take(2).read_to_end(&mut magic).map_err(unreadable)?;
        let is_gzip = magic == b"\x1f\x8b";
        let tap = Tap { file: Cursor::new(magic).chain(file), hash: Sha256::new(), bytes: 0 };
        let label = path.file_name().unwrap_or(path.as_os_str()).to_string_lossy().into();
        let mut stream = Self {
            name: Arc::new(FileName { path: path.to_owned(), label }),
            packing: if is_gzip {
                Packing::Gzip(MultiGzDecoder::new(tap).into())
            } else {
                Packing::Plain(tap)
            },
            encoding: encoding.map(str::to_owned),
            decoder: None,
            progress: progress.clone(),
            chunk: String::new(),
            consumed: 0,
            counted: 0,
            line: 1,
            unpacked: 0,
            idle: 0,
            last_byte: b'\n',
            is_at_end: false,
            lacked_line_end: false,
            failure: None,
        };
        stream.refill()?;
        Ok(stream)
    }

    /// The start of the file, as long as nothing has been read.
    pub fn start(&self) -> &str {
        &self.chunk
    }

    /// The line of the next byte.
    pub fn line(&mut self) -> usize {
        let passed = &self.chunk.as_bytes()[self.counted..self.consumed];
        self.line += passed.iter().filter(|&&byte| byte == b'\n').count();
        self.counted = self.consumed;
        self.line
    }

    pub fn loc(&self, line: usize) -> Loc {
        Loc { file: self.name.clone(), line, column: 1 }
    }

    /// Says that the parser has found something of use.
    pub fn mark_progress(&mut self) {
        self.idle = 0;
    }

    /// The SHA-256 of the file as it is on disk, once all of it has been read.
    pub fn sha256(&self) -> String {
        super::hash::hex(&self.tap().hash.clone().finalize())
    }

    fn tap(&self) -> &Tap {
        match &self.packing {
            Packing::Plain(tap) => tap,
            Packing::Gzip(unpacker) => unpacker.get_ref(),
        }
    }

    fn refill(&mut self) -> Result<(), Diagnostic> {
        let line = self.line();
        let here = self.loc(line);
        let bytes = self.unpack(&here)?;
        let decoder = match &mut self.decoder {
            Some(decoder) => decoder,
            None => self.decoder.insert(Decoder::new(&bytes, self.encoding.as_deref()).map_err(
                |Undecodable { problem, remedy, .. }| Diagnostic::at(&here, problem).help(remedy),
            )?),
        };
        let (mut text, is_whole, encoding) = decoder.decode(&bytes, self.is_at_end);
        let splits_line_end = self.last_byte == b'\r' && text.starts_with('\n');
        self.last_byte = text.bytes().last().unwrap_or(self.last_byte);
        text.drain(..usize::from(splits_line_end));
        let mut text = with_plain_line_ends(text);
        let at = |offset: usize| self.loc(line + text[..offset].matches('\n').count());
        if let Some(offset) = text.find('\0') {
            let error =
                Diagnostic::at(&at(offset), "this is not a text file: it holds a zero byte");
            return Err(error.help("give a log in XES or CSV, gzipped or not"));
        } else if !is_whole {
            return Err(Diagnostic::at(
                &at(text.len()),
                format!("this line is not valid {encoding}"),
            )
            .help("save the file as UTF-8, or add `--log-encoding windows-1252` or the like"));
        }
        self.lacked_line_end = self.is_at_end && !matches!(self.last_byte, b'\n' | b'\r');
        text.extend(self.lacked_line_end.then_some('\n'));
        (self.chunk, self.consumed, self.counted) = (text, 0, 0);
        Ok(())
    }

    fn unpack(&mut self, here: &Loc) -> Result<Vec<u8>, Diagnostic> {
        let mut bytes = Vec::with_capacity(CHUNK_BYTES as usize);
        let source: &mut dyn Read = match &mut self.packing {
            Packing::Plain(tap) => tap,
            Packing::Gzip(unpacker) => unpacker,
        };
        if let Err(error) = source.take(CHUNK_BYTES).read_to_end(&mut bytes) {
            let line = here.line + bytes.iter().filter(|&&byte| byte == b'\n').count();
            let problem = match error.kind() {
                ErrorKind::UnexpectedEof => {
                    "the log is truncated: the compressed data ends early".into()
                }
                _ => format!("the log is damaged or unreadable: {error}"),
            };
            return Err(Diagnostic::at(&self.loc(line), problem).help("copy or export it again"));
        }
        self.is_at_end = (bytes.len() as u64) < CHUNK_BYTES;
        self.unpacked += bytes.len() as u64;
        self.idle += bytes.len() as u64;
        self.progress.set_position(self.tap().bytes);
        if self.unpacked > HARMLESS_BYTES.max(self.tap().bytes * MAX_RATIO) {
            let problem = format!(
                "the file unpacks to more than {MAX_RATIO} times its size, as a decompression bomb does"
            );
            return Err(Diagnostic::at(here, problem).help("if it is a real log, unpack it first"));
        } else if self.idle > MAX_IDLE_BYTES {
            let problem = format!("{} MiB of the log hold no event", MAX_IDLE_BYTES >> 20);
            return Err(Diagnostic::at(here, problem)
                .help("check that this is an event log, and that no quote is left open"));
        }
        Ok(bytes)
    }
}

impl BufRead for Stream {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        while self.consumed == self.chunk.len() && !self.is_at_end && self.failure.is_none() {
            self.failure = self.refill().err();
        }
        match &self.failure {
            Some(failure) => Err(io::Error::other(failure.message.clone())),
            None => Ok(&self.chunk.as_bytes()[self.consumed..]),
        }
    }

    fn consume(&mut self, count: usize) {
        self.consumed += count;
    }
}

impl Read for Stream {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.fill_buf()?.read(buffer)?;
        self.consume(count);
        Ok(count)
    }
}
