//! What every command shares: its input, its control, and how it ends.

use std::io;
use std::path::{Path, PathBuf};

use super::flags::{Asked, Common, Domain, Files, Format};
use super::monitor::Monitor;
use super::output;
use crate::api::{Control, Error, ErrorKind, Input, Program, ReadOptions, Report, Theory};

pub struct Printed {
    pub content: Content,
    /// Whether the answer is no.
    pub is_no: bool,
    /// What follows on standard error.
    pub remark: Option<String>,
}

pub enum Content {
    Text(String),
    /// A diff, which is in the encoding of its files or has colours.
    Bytes(Vec<u8>),
}

pub type Ended = Result<Printed, Error>;

pub struct Session {
    pub control: Control,
    monitor: Monitor,
    /// That of a result which is cut short.
    format: Format,
    output: Option<PathBuf>,
    /// The files that will be written, each with whether it gets a program.
    targets: Vec<(PathBuf, bool)>,
}

impl From<String> for Printed {
    fn from(text: String) -> Self {
        Self { content: Content::Text(text), is_no: false, remark: None }
    }
}

impl Format {
    fn text(self, report: &dyn Report) -> String {
        match self {
            Self::Text => report.to_string(),
            Self::Json => report.to_json() + "\n",
        }
    }

    pub fn print(self, report: &dyn Report) -> Printed {
        self.text(report).into()
    }
}

/// The files, of which `-` is standard input.
pub fn load(paths: impl IntoIterator<Item = impl AsRef<Path>>) -> Result<Input, Error> {
    paths.into_iter().try_fold(Input::default(), |input, path| {
        if path.as_ref() == Path::new("-") { input.stream("<stdin>", io::stdin()) } else { input.file(path) }
    })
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
            .on_so_far(move |so_far| {
                let shown = so_far.as_ref().map(|so_far| (format.text(so_far.report()), so_far.headline()));
                for_results.show(shown);
            });
        Self { control, monitor, format, output: common.output.clone(), targets: Vec::new() }
    }

    /// Announces a file that the command will write, so that a bad path is found before the work.
    pub fn will_write(&mut self, path: Option<&Path>, is_program: bool) -> Result<(), Error> {
        let Some(target) = path.map(output::check).transpose()?.flatten() else { return Ok(()) };
        if self.targets.iter().any(|(other, _)| *other == target) {
            return Err(output::refusal("the plot and the table would go to one file".into(), "name two files"));
        }
        self.targets.push((target, is_program));
        Ok(())
    }

    /// The files, unless the result would replace one. Only a program may take the place of a program.
    fn input(&self, files: &[PathBuf], is_program: bool) -> Result<Input, Error> {
        let replaces =
            |path: PathBuf| self.targets.iter().any(|(own, gets_one)| *own == path && !(is_program && *gets_one));
        let Some(path) = files.iter().find(|path| path.canonicalize().is_ok_and(replaces)) else { return load(files) };
        let message = if is_program {
            format!("the result would replace the input {}, and it is no program", path.display())
        } else {
            format!("the result would replace the data {}", path.display())
        };
        Err(output::refusal(message, "write it to another file"))
    }

    pub fn data(&self, files: &[PathBuf]) -> Result<Input, Error> {
        self.input(files, false)
    }

    fn options(&self, domain: &Domain, asked: &Asked) -> ReadOptions {
        let options = ReadOptions::default().load_files(true).replace_queries(true);
        let options = self.targets.iter().map(|(path, _)| path.clone()).fold(options, ReadOptions::output);
        let options = domain.population.iter().fold(options, ReadOptions::population);
        let options = domain.random.iter().fold(options, ReadOptions::random);
        let options = domain.undirected.iter().fold(options, ReadOptions::undirected);
        let options = domain.set.iter().fold(options, |options, (name, value)| options.set(name, value));
        let options = domain.interventions.iter().fold(options, ReadOptions::intervene);
        let options = asked.observed.iter().fold(options, ReadOptions::observed);
        let options = asked.query.iter().fold(options, ReadOptions::query);
        asked.evidence.iter().fold(options, ReadOptions::evidence)
    }

    pub fn program(&self, input: &Files, asked: &Asked) -> Result<Program, Error> {
        self.program_in(&input.files, &input.domain, asked)
    }

    pub fn program_in(&self, files: &[PathBuf], domain: &Domain, asked: &Asked) -> Result<Program, Error> {
        Ok(Program::new(self.input(files, true)?, &self.options(domain, asked)).with_control(self.control.clone()))
    }

    pub fn theory(&self, input: &Files, asked: &Asked) -> Result<Theory, Error> {
        Ok(Theory::new(self.input(&input.files, true)?, &self.options(&input.domain, asked))
            .with_control(self.control.clone()))
    }

    pub fn finish(&self, ended: Ended) -> u8 {
        self.monitor.finish();
        let (printed, error) = match ended {
            Ok(printed) => (Some(printed), None),
            Err(error) => (error.so_far().map(|report| self.format.print(report)), Some(error)),
        };
        let mut status = if printed.as_ref().is_some_and(|printed| printed.is_no) { 4 } else { 0 };
        let remark = printed.as_ref().and_then(|printed| printed.remark.clone());
        let bytes = printed.map(|printed| match printed.content {
            Content::Text(text) => output::shown(text, self.output.as_deref()),
            Content::Bytes(bytes) => bytes,
        });
        let unwritten = bytes.and_then(|bytes| output::write(self.output.as_deref(), &bytes).err());
        if let Some(remark) = remark {
            output::tell(remark.trim_end());
        }
        for error in error.into_iter().chain(unwritten) {
            output::tell(&error.render(output::has_colour(&io::stderr())));
            status = if error.kind() == ErrorKind::Input { 1 + u8::from(error.is_usage()) } else { 3 };
        }
        status
    }
}
