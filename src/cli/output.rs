//! Where results and messages go. A file appears whole, by rename, or not at all.

use std::fs;
use std::io::{self, BufWriter, IsTerminal, Write};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};

use clap::ValueEnum;

use crate::source::{Diagnostic, Error, Result};

/// `-o` and `--format`. Each name and alias of `F` is also an extension that selects it.
#[derive(clap::Args)]
pub(super) struct OutputArgs<F: ValueEnum + Send + Sync + 'static> {
    /// Write to this file [default: standard output]
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// The format [default: by the extension of FILE, else the first]
    #[arg(long)]
    format: Option<F>,
}

impl<F: ValueEnum + Copy + Default + Send + Sync> OutputArgs<F> {
    pub fn path(&self) -> Option<&Path> {
        self.output
            .as_deref()
            .filter(|&path| path != Path::new("-"))
    }

    pub fn format(&self) -> F {
        self.format
            .or_else(|| format_of(self.path()?))
            .unwrap_or_default()
    }

    pub fn write(&self, text: &str) -> Result<()> {
        write(self.path(), text)
    }
}

/// The format that a file's extension selects.
pub(super) fn format_of<F: ValueEnum>(path: &Path) -> Option<F> {
    F::from_str(path.extension()?.to_str()?, true).ok()
}

/// Writes a whole result to a file, or without one to standard output.
pub(super) fn write(path: Option<&Path>, content: impl AsRef<[u8]>) -> Result<()> {
    let mut output = Output::open(path)?;
    output.write(content)?;
    output.finish()
}

/// Shows messages on standard error.
pub(super) fn tell(diagnostics: &[Diagnostic]) {
    let mut stderr = io::stderr().lock();
    let colour = stderr.is_terminal() && std::env::var_os("NO_COLOR").is_none();
    for diagnostic in diagnostics {
        let gap = if diagnostic.span().is_some() {
            "\n"
        } else {
            ""
        };
        // With standard error closed there is nobody to tell.
        let _ = writeln!(stderr, "{}{gap}", diagnostic.render(colour));
    }
}

/// A result that is being written. Dropped before [`Output::finish`], it leaves no trace.
pub(super) struct Output {
    path: PathBuf,
    writer: BufWriter<Box<dyn Write + Send>>,
    draft: Option<tempfile::TempPath>,
}

impl Output {
    pub fn open(path: Option<&Path>) -> Result<Self> {
        let Some(path) = path else {
            return Ok(Self::new("standard output".into(), io::stdout(), None));
        };
        Self::file(path).map_err(|cause| Error::file("write", path, &cause))
    }

    fn new(
        path: PathBuf,
        writer: impl Write + Send + 'static,
        draft: Option<tempfile::TempPath>,
    ) -> Self {
        Self {
            path,
            writer: BufWriter::with_capacity(1 << 16, Box::new(writer)),
            draft,
        }
    }

    fn file(path: &Path) -> io::Result<Self> {
        let existing = fs::metadata(path).ok();
        if existing
            .as_ref()
            .is_some_and(|existing| !existing.is_file())
        {
            // A device or a pipe cannot be replaced by rename.
            return Ok(Self::new(path.to_owned(), fs::File::create(path)?, None));
        }
        // Through a link, replace the file and not the link.
        let path = fs::canonicalize(path).or_else(|_| std::path::absolute(path))?;
        let mut drafts = drafts();
        let (file, draft) = tempfile::Builder::new()
            .prefix(".pitrans-")
            .make_in(path.parent().unwrap_or(&path), |draft| {
                fs::File::create_new(draft)
            })?
            .into_parts();
        drafts.push(draft.to_path_buf());
        if let Some(existing) = existing {
            file.set_permissions(existing.permissions())?;
        }
        Ok(Self::new(path, file, Some(draft)))
    }

    pub fn write(&mut self, content: impl AsRef<[u8]>) -> Result<()> {
        self.writer
            .write_all(content.as_ref())
            .map_err(|cause| Error::file("write", &self.path, &cause))
    }

    pub fn finish(mut self) -> Result<()> {
        let rename = |()| {
            self.draft
                .map_or(Ok(()), |draft| Ok(draft.persist(&self.path)?))
        };
        self.writer
            .flush()
            .and_then(rename)
            .map_err(|cause| Error::file("write", &self.path, &cause))
    }
}

fn drafts() -> MutexGuard<'static, Vec<PathBuf>> {
    static DRAFTS: Mutex<Vec<PathBuf>> = Mutex::new(Vec::new());
    DRAFTS.lock().unwrap_or_else(PoisonError::into_inner)
}

pub(super) fn remove_unfinished_files_on_interrupt() {
    const INTERRUPTED: i32 = 130;
    // Without a handler Ctrl-C still ends the process; it only leaves a hidden draft behind.
    let _ = ctrlc::set_handler(|| {
        let drafts = drafts();
        for draft in drafts.iter() {
            let _ = fs::remove_file(draft);
        }
        std::process::exit(INTERRUPTED);
    });
}
