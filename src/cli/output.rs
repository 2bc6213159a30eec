//! Writing results and messages.

use std::io::{self, ErrorKind, IsTerminal, Write};
use std::path::Path;

use clap::builder::styling::{AnsiColor, Style};

use crate::api::Error;
use crate::diagnostic::Diagnostic;
use crate::syntax::Sources;

/// Writes to a file or to standard output. A reader that has gone away is no error.
pub fn write(path: Option<&Path>, bytes: &[u8]) -> Result<(), Error> {
    let path = path.filter(|path| *path != Path::new("-"));
    let written = match path {
        Some(path) => replace(path, bytes),
        None => io::stdout().write_all(bytes).and_then(|()| io::stdout().flush()),
    };
    written.or_else(|error| {
        let place = path.map_or("standard output".into(), |path| path.display().to_string());
        let refusal = Diagnostic::input(
            format!("cannot write {place}: {}", error.kind()),
            "check that the folder exists, is writable and has room",
        );
        if error.kind() == ErrorKind::BrokenPipe { Ok(()) } else { Err(Error::new(&Sources::default(), vec![refusal])) }
    })
}

/// Renames a finished file into place, so that the path never holds half a result.
fn replace(path: &Path, bytes: &[u8]) -> io::Result<()> {
    let existing = path.metadata().ok();
    if existing.as_ref().is_some_and(|existing| !existing.is_file()) {
        // A device or a pipe must be written to, not replaced.
        return std::fs::write(path, bytes);
    }
    let path = path.canonicalize().unwrap_or_else(|_| path.to_owned());
    let folder = path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
    // Unlike a plain temporary file, this gets the permissions of any new file.
    let mut file = tempfile::Builder::new().make_in(folder, |path| std::fs::File::create_new(path))?;
    file.write_all(bytes)?;
    if let Some(existing) = existing {
        file.as_file().set_permissions(existing.permissions())?;
    }
    file.as_file().sync_data()?;
    file.persist(path).map(drop).map_err(|error| error.error)
}

/// Colour is for a terminal, and `NO_COLOR` turns it off even there.
pub fn has_colour(stream: &impl IsTerminal) -> bool {
    stream.is_terminal() && std::env::var_os("NO_COLOR").is_none_or(|value| value.is_empty())
}

/// The diff in git's colours, if it goes to a terminal.
pub fn coloured_diff(diff: String, path: Option<&Path>) -> String {
    if path.is_some_and(|path| path != Path::new("-")) || !has_colour(&io::stdout()) {
        return diff;
    }
    let coloured = |line: &str| {
        let style = match line.bytes().next() {
            _ if line.starts_with("--- ") || line.starts_with("+++ ") => Style::new().bold(),
            Some(b'-') => AnsiColor::Red.on_default(),
            Some(b'+') => AnsiColor::Green.on_default(),
            Some(b'@') => AnsiColor::Cyan.on_default(),
            _ => Style::new(),
        };
        format!("{style}{line}{style:#}\n")
    };
    diff.lines().map(coloured).collect()
}

pub fn tell(message: &str) {
    // If standard error is closed, there is nobody left to tell.
    let _ = writeln!(io::stderr(), "{message}");
}
