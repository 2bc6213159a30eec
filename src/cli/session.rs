//! What every command shares: its input, its control, and how it ends.

use std::io;
use std::path::{Path, PathBuf};

use super::flags::{Asked, Common, Domain, Files, Format};
use super::monitor::Monitor;
use super::output;
use crate::api::{Control, Error, ErrorKind, Input, Program, ReadOptions, Report, Theory};

pub struct Printed {
    pub text: String,
    /// Whether the answer is no.
    pub is_no: bool,
}

pub type Ended = Result<Printed, Error>;

pub struct Session {
    pub control: Control,
    monitor: Monitor,
    /// That of a result which is cut short.
    format: Format,
    output: Option<PathBuf>,
}

impl From<String> for Printed {
    fn from(text: String) -> Self {
        Self { text, is_no: false }
    }
}

impl Format {
    pub fn print(self, report: &dyn Report) -> Printed {
        match self {
            Self::Text => report.to_string().into(),
            Self::Json => (report.to_json() + "\n").into(),
        }
    }
}

/// The files, of which `-` is standard input.
pub fn load(paths: impl IntoIterator<Item = impl AsRef<Path>>) -> Result<Input, Error> {
    paths.into_iter().try_fold(Input::default(), |input, path| {
        if path.as_ref() == Path::new("-") { input.stream("<stdin>", io::stdin()) } else { input.file(path) }
    })
}

fn options(domain: &Domain, asked: &Asked) -> ReadOptions {
    let options = ReadOptions::default().load_files(true).replace_queries(true);
    let options = domain.population.iter().fold(options, ReadOptions::population);
    let options = domain.random.iter().fold(options, ReadOptions::random);
    let options = asked.query.iter().fold(options, ReadOptions::query);
    asked.evidence.iter().fold(options, ReadOptions::evidence)
}

impl Session {
    pub fn new(common: &Common, format: Format) -> Self {
        let monitor = Monitor::start(common.timeout, common.output.clone());
        let [for_progress, for_warnings, for_results] = [(); 3].map(|()| monitor.clone());
        let control = (common.timeout.into_iter().fold(Control::default(), Control::timeout))
            .max_ground(common.max_ground)
            .max_nodes(common.max_nodes as usize)
            .max_memory(common.max_memory)
            .on_progress(move |activity| activity.clone_into(&mut for_progress.state().activity))
            .on_warning(move |warning| for_warnings.tell(&warning.render(output::has_colour(&io::stderr()))))
            .on_so_far(move |report| {
                let text = format.print(report).text;
                for_results.state().so_far = Some(text);
            });
        Self { control, monitor, format, output: common.output.clone() }
    }

    pub fn program(&self, input: &Files, asked: &Asked) -> Result<Program, Error> {
        self.program_in(&input.files, &input.domain, asked)
    }

    pub fn program_in(
        &self,
        files: impl IntoIterator<Item = impl AsRef<Path>>,
        domain: &Domain,
        asked: &Asked,
    ) -> Result<Program, Error> {
        Ok(Program::new(load(files)?, &options(domain, asked)).with_control(self.control.clone()))
    }

    pub fn theory(&self, input: &Files, asked: &Asked) -> Result<Theory, Error> {
        Ok(Theory::new(load(&input.files)?, &options(&input.domain, asked)).with_control(self.control.clone()))
    }

    pub fn finish(&self, ended: Ended) -> u8 {
        self.monitor.finish();
        let (printed, error) = match ended {
            Ok(printed) => (Some(printed), None),
            Err(error) => (error.so_far().map(|report| self.format.print(report)), Some(error)),
        };
        let mut status = if printed.as_ref().is_some_and(|printed| printed.is_no) { 4 } else { 0 };
        let unwritten =
            printed.and_then(|printed| output::write(self.output.as_deref(), printed.text.as_bytes()).err());
        for error in error.into_iter().chain(unwritten) {
            output::tell(&error.render(output::has_colour(&io::stderr())));
            status = if error.kind() == ErrorKind::Input { 1 } else { 3 };
        }
        status
    }
}
