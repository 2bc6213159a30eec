//! Writing results and messages.

use std::io::{self, ErrorKind, IsTerminal, Write};
use std::path::{Path, PathBuf};

use clap::builder::styling::{AnsiColor, Style};
use tempfile::NamedTempFile;

use crate::api::Error;
use crate::base::diagnostic::Diagnostic;
use crate::language::syntax::{Sources, steers_a_terminal, visible};

fn file(path: Option<&Path>) -> Option<&Path> {
    path.filter(|path| *path != Path::new("-"))
}

pub fn refusal(message: String, help: &str) -> Error {
    Error::new(&Sources::default(), vec![Diagnostic::input(message, help)])
}

fn unwritable(path: Option<&Path>, error: &io::Error) -> Error {
    let place = path.map_or("standard output".into(), |path| path.display().to_string());
    refusal(format!("cannot write {place}: {}", error.kind()), "check that the folder exists, is writable and has room")
}

/// Writes to a file or to standard output. A reader that has gone away is no error.
pub fn write(path: Option<&Path>, bytes: &[u8]) -> Result<(), Error> {
    let written = match file(path) {
        Some(path) => replace(path, bytes),
        None => io::stdout().write_all(bytes).and_then(|()| io::stdout().flush()),
    };
    written.or_else(
        |error| if error.kind() == ErrorKind::BrokenPipe { Ok(()) } else { Err(unwritable(file(path), &error)) },
    )
}

/// Standard output may end up on a terminal, so nothing there steers one.
pub fn shown(text: String, path: Option<&Path>) -> Vec<u8> {
    if file(path).is_none() && text.contains(steers_a_terminal) {
        visible(&text).as_bytes().into()
    } else {
        text.into()
    }
}

/// Finds out before the work whether `write` could succeed. Gives the file that it would replace or make, if any.
pub fn check(path: &Path) -> Result<Option<PathBuf>, Error> {
    let fails = |error: io::Error| unwritable(Some(path), &error);
    match path.metadata() {
        _ if file(Some(path)).is_none() => Ok(None),
        Ok(existing) if existing.is_dir() => Err(fails(ErrorKind::IsADirectory.into())),
        Ok(existing) if !existing.is_file() => Ok(None),
        _ if path.as_os_str().as_encoded_bytes().ends_with(b"/") => Err(fails(ErrorKind::NotFound.into())),
        _ => {
            let (path, trial) = beside(path).map_err(fails)?;
            let folder = trial.path().canonicalize().map_err(fails)?;
            Ok(path.file_name().map(|name| folder.with_file_name(name)))
        }
    }
}

/// The path without links, and a temporary file in its folder.
fn beside(path: &Path) -> io::Result<(PathBuf, NamedTempFile)> {
    let path = path.canonicalize().unwrap_or_else(|_| path.to_owned());
    let folder = path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
    // Unlike a plain temporary file, this gets the permissions of any new file.
    let file = tempfile::Builder::new().make_in(folder, |path| std::fs::File::create_new(path))?;
    Ok((path, file))
}

/// Renames a finished file into place, so that the path never holds half a result.
fn replace(path: &Path, bytes: &[u8]) -> io::Result<()> {
    let existing = path.metadata().ok();
    if existing.as_ref().is_some_and(|existing| !existing.is_file()) {
        // A device or a pipe must be written to, not replaced.
        return std::fs::write(path, bytes);
    }
    let (path, mut file) = beside(path)?;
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

pub fn is_terminal(path: Option<&Path>) -> bool {
    file(path).is_none() && io::stdout().is_terminal()
}

/// A diff for a terminal, in git's colours.
pub fn coloured_diff(diff: &str) -> String {
    let diff = visible(diff);
    if !has_colour(&io::stdout()) {
        return diff.into();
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
