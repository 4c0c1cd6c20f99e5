//! `frugalopt report` on what a device has saved.

use std::io::Write;
use std::path::{Path, PathBuf};

use embedded_storage::nor_flash::{ErrorType, NorFlash, NorFlashErrorKind, ReadNorFlash};
use frugalopt::{Ask, Constraint, Method, Noise, Optimizer, Options, Param, Problem, Real, Sense, Solver};
use frugalopt_core::{Event, FlashLog};
use serde_json::Value;

use crate::sandbox::{Ended, Sandbox, number};

const PROBLEM_FILE: &str = "constraint = 'heat <= 2.5'\n[param]\ngain = '0.1:10:log'\nduty = '0:0.95:step=0.1'\n";
const TRIALS: u32 = 14;

/// Flash that is an image of itself.
struct Image(Vec<u8>);

impl ErrorType for Image {
    type Error = NorFlashErrorKind;
}

impl ReadNorFlash for Image {
    const READ_SIZE: usize = 1;

    fn read(&mut self, offset: u32, bytes: &mut [u8]) -> Result<(), NorFlashErrorKind> {
        bytes.copy_from_slice(&self.0[offset as usize..][..bytes.len()]);
        Ok(())
    }

    fn capacity(&self) -> usize {
        self.0.len()
    }
}

impl NorFlash for Image {
    const WRITE_SIZE: usize = 8;
    const ERASE_SIZE: usize = 512;

    fn erase(&mut self, from: u32, to: u32) -> Result<(), NorFlashErrorKind> {
        self.0[from as usize..to as usize].fill(0xff);
        Ok(())
    }

    fn write(&mut self, offset: u32, bytes: &[u8]) -> Result<(), NorFlashErrorKind> {
        self.0[offset as usize..][..bytes.len()].copy_from_slice(bytes);
        Ok(())
    }
}

/// A run that is saved both in a flash log, in the middle of a larger image, and as plain records.
struct Device<T: Real> {
    solver: Optimizer<T>,
    log: FlashLog<Image, 160>,
    records: Vec<u8>,
}

const LOG_START: usize = 1024;

impl<T: Real> Device<T> {
    fn new(solver: &str, noise: Noise<T>, options: Options<T>) -> Self {
        Self::with(solver, options, &|problem| problem.noise(noise))
    }

    fn with(solver: &str, options: Options<T>, amend: &dyn Fn(Problem<'_, T>) -> Problem<'_, T>) -> Self {
        let real = T::from_f64;
        let params = [Param::log(real(0.1), real(10.0)), Param::stepped(real(0.0), real(0.95), real(0.1))];
        let limits = [Constraint::at_most(real(2.5))];
        let problem = amend(Problem::new(&params).constraints(&limits));
        let mut solver = Optimizer::new(solver.parse::<Method<T>>().unwrap(), &problem, &options).unwrap();
        let image = Image((0..12_000_u32).map(|offset| (offset.wrapping_mul(0x9e37_79b9) >> 24) as u8).collect());
        let mut log = FlashLog::open(image, LOG_START as u32..LOG_START as u32 + 10_240).unwrap();
        log.resume(&mut solver).unwrap();
        let mut device = Self { solver, log, records: Vec::new() };
        device.enter(Event::First { x: &[real(0.5), real(0.1)] });
        device
    }

    fn enter(&mut self, event: Event<T>) {
        self.records.extend(self.solver.record(event, &mut [0; 160]).unwrap().as_bytes());
        self.log.enter(&mut self.solver, event).unwrap();
    }

    fn ask(&mut self) -> (u32, [T; 2]) {
        let Ask::Trial { id, x: &[gain, duty] } = self.solver.ask() else { panic!("the run has ended") };
        self.enter(Event::Asked { id });
        (id, [gain, duty])
    }

    /// Trial 5 fails.
    fn run(self, trials: u32) -> Self {
        self.run_with(trials, &|gain, duty| vec![gain + 4.0 / gain + (duty - 0.3).abs(), gain])
    }

    /// `result` gives the value, the heat and any further numbers.
    fn run_with(mut self, trials: u32, result: &dyn Fn(f64, f64) -> Vec<f64>) -> Self {
        for _ in 0..trials {
            let (id, x) = self.ask();
            let numbers: Vec<_> = result(x[0].to_f64(), x[1].to_f64()).into_iter().map(T::from_f64).collect();
            let value = if id == 5 { T::from_f64(f64::NAN) } else { numbers[0] };
            self.enter(Event::Told { id, value, constraints: &numbers[1..] });
        }
        self
    }

    /// Writes the files `flash`, `records`, `snapshot` and `problem`.
    fn dump(self, sandbox: &Sandbox) -> Optimizer<T> {
        let mut snapshot = vec![0; self.solver.snapshot_len()];
        self.solver.save_to_slice(&mut snapshot).unwrap();
        sandbox.write("snapshot", snapshot);
        sandbox.write("flash", self.log.into_flash().0);
        sandbox.write("records", self.records);
        sandbox.write("problem", PROBLEM_FILE);
        self.solver
    }
}

fn plain(solver: &str) -> Device<f32> {
    Device::new(solver, Noise::None, Options::new(100))
}

fn report(sandbox: &Sandbox, file: &str) -> Ended {
    sandbox.run(&format!("report {file} --problem problem --html page"), &[])
}

fn result_of(sandbox: &Sandbox, file: &str) -> Value {
    sandbox.run(&format!("report {file} --problem problem --json"), &[]).expect(0, "").json()
}

fn bytes_of(sandbox: &Sandbox, file: &str) -> Vec<u8> {
    std::fs::read(sandbox.path(file)).unwrap()
}

/// Checks that each form of the run gives the solver's own counts and best point.
fn assert_reports<T: Real>(device: Device<T>, sandbox: &Sandbox) {
    let solver = device.dump(sandbox);
    let (stats, best) = (solver.stats(), solver.best().unwrap());
    for file in ["flash", "records", "snapshot"] {
        let result = result_of(sandbox, file);
        let counts =
            ["evaluations", "failed", "known", "open", "void", "changes"].map(|key| number(&result[key]) as u32);
        let own = [stats.evaluations, stats.failed, stats.known, stats.open, stats.void, stats.changes];
        assert_eq!(counts, own, "{file}");
        let real = |value: &Value| T::from_f64(number(value));
        let found = &result["best"];
        assert!([real(&found["x"]["gain"]), real(&found["x"]["duty"])] == best.x(), "{file}: {found}, {best:?}");
        assert!(real(&found["value"]) == best.value(), "{file}: {found}, {best:?}");
    }
}

fn page_of(sandbox: &Sandbox, file: &str) -> String {
    sandbox.run(&format!("report {file} --problem problem --html -"), &[]).expect(0, "").stdout
}

#[test]
fn each_form_has_the_usual_page() {
    let sandbox = Sandbox::new();
    plain("rbf").run(TRIALS).dump(&sandbox);
    for file in ["flash", "records", "snapshot"] {
        let page = page_of(&sandbox, file);
        assert_eq!(page.matches("<svg").count(), 8, "{file}");
        assert!(["meets heat", "rbf in f32", "failed on the device"].iter().all(|text| page.contains(text)), "{file}");
    }
}

#[test]
fn each_form_of_each_solver_and_precision_shows_the_devices_result() {
    let sandbox = Sandbox::new();
    for solver in ["auto", "direct", "direct-l", "rbf", "ego", "safe"] {
        assert_reports(plain(solver).run(TRIALS), &sandbox);
        assert_reports(Device::<f64>::new(solver, Noise::None, Options::new(100).seed(9)).run(TRIALS), &sandbox);
        let summary = sandbox.run("report flash --problem problem --csv table", &[]).expect(0, "").stdout;
        assert!(summary.contains(&format!("Solver: {} in f64", solver.trim_end_matches("-l"))), "{summary}");
    }
}

#[test]
fn each_form_of_a_fit_shows_the_devices_result_and_what_it_has_of_the_errors() {
    // The solver asks only that the value be finite.
    let misfit = |gain: f64, duty: f64| vec![0.0, gain, gain - 1.0, gain - 1.4, 2.0 * gain - 2.3, duty - 0.3];
    // The problem file has no seed, so only the run of seed 0 can be replayed or restored.
    for (seed, compacts) in [(0, true), (9, false)] {
        let sandbox = Sandbox::new();
        let mut device =
            Device::<f32>::with("auto", Options::new(100).seed(seed), &|p| p.residuals(4)).run_with(20, &misfit);
        if compacts {
            device.log.compact(&device.solver).unwrap();
        }
        let solver = device.dump(&sandbox);
        report(&sandbox, "flash").expect(2, "is of a run with `residuals`; add that key");
        sandbox.write("problem", format!("residuals = 4\n{PROBLEM_FILE}"));
        for file in ["flash", "records", "snapshot"] {
            let result = result_of(&sandbox, file);
            assert_eq!(number(&result["best"]["value"]) as f32, solver.best().unwrap().value(), "{file}");
            match result["best"]["standard_errors"]["gain"].as_f64() {
                Some(error) => assert!((error as f32 / solver.standard_errors()[0] - 1.0).abs() < 0.01, "{file}"),
                None => {
                    assert_eq!(file, if compacts { "flash" } else { "snapshot" }, "{result}");
                    assert!(result["notes"].to_string().contains("saved too few"), "{result}");
                }
            }
            assert!(page_of(&sandbox, file).contains("Residuals at the best point"), "{file}");
        }
    }
}

#[test]
fn each_form_of_a_trade_shows_the_devices_front() {
    let (sandbox, senses) = (Sandbox::new(), &[Sense::Minimize, Sense::Maximize]);
    let device = Device::<f32>::with("auto", Options::new(100), &|problem| problem.objectives(senses));
    let solver =
        device.run_with(TRIALS, &|gain, duty| vec![gain + duty, gain, gain.sqrt() + duty / 9.0]).dump(&sandbox);
    let mut own: Vec<Vec<_>> = solver.front().map(|point| point.objectives().collect()).collect();
    own.sort_by(|a, b| a[0].total_cmp(&b[0]));
    sandbox.write("problem", format!("objective = ['cost', 'speed:max']\n{PROBLEM_FILE}"));
    for file in ["flash", "records", "snapshot"] {
        let result = result_of(&sandbox, file);
        let values = |point: &Value| ["cost", "speed"].map(|name| number(&point["values"][name]) as f32).to_vec();
        assert_eq!(result["front"].as_array().unwrap().iter().map(values).collect::<Vec<_>>(), own, "{file}");
        assert_eq!(result["best"], result["front"][0], "{file}");
    }
    sandbox.write("problem", format!("objective = ['cost', 'speed']\n{PROBLEM_FILE}"));
    report(&sandbox, "flash").expect(2, "is of another problem");
}

#[test]
fn amendments_and_compactions_keep_the_devices_counts() {
    for compacts in [false, true] {
        let mut device = plain("rbf").run(7);
        device.enter(Event::PlantChanged);
        device.enter(Event::Known { x: &[2.0, 0.3], value: 4.5, constraints: &[2.0] });
        let (id, _) = device.ask();
        device.enter(Event::Asked { id });
        if compacts {
            device.log.compact(&device.solver).unwrap();
        }
        device.enter(Event::Void { id });
        let (id, _) = device.ask();
        device.enter(Event::ToldAsTried { id, x: &[1.5, 0.2], value: -9.0, constraints: &[0.0] });
        device.enter(Event::TakenBack { x: &[1.5, 0.2], value: -9.0 });
        let mut device = device.run(3);
        device.ask();
        assert_reports(device, &Sandbox::new());
    }
}

#[test]
fn a_known_result_that_was_taken_back_is_not_the_best() {
    let (sandbox, mut device) = (Sandbox::new(), plain("rbf").run(3));
    device.enter(Event::Known { x: &[2.0, 0.3], value: -9.0, constraints: &[2.0] });
    device.enter(Event::TakenBack { x: &[2.0, 0.3], value: -9.0 });
    let best = device.dump(&sandbox).best().unwrap().value();
    let result = sandbox.run("report flash --problem problem --json", &[]).expect(0, "").json();
    assert_eq!(number(&result["best"]["value"]) as f32, best);
}

#[test]
fn results_that_the_solver_dropped_are_counted_and_said_to_be_missing() {
    let sandbox = Sandbox::new();
    assert_reports(Device::<f32>::new("ego", Noise::None, Options::new(100).capacity(12)).run(20), &sandbox);
    assert!(page_of(&sandbox, "snapshot").contains("the solver no longer held 8 results"));
}

#[test]
fn noise_need_not_be_stated_and_the_budget_tells_whether_the_run_is_over() {
    let sandbox = Sandbox::new();
    assert_reports(Device::<f32>::new("safe", Noise::Estimated, Options::new(TRIALS)).run(TRIALS), &sandbox);
    let summary = || sandbox.run("report flash --problem problem --csv table", &[]).expect(0, "").stdout;
    assert!(summary().contains("estimated value") && !summary().contains("not over"));
    for (budget, verdict) in [(TRIALS, "the budget is spent"), (TRIALS + 1, "The run is not over")] {
        sandbox.write("problem", format!("budget = {budget}\nnoise = 'Estimate'\n{PROBLEM_FILE}"));
        assert!(summary().contains(verdict), "{budget}");
    }
}

/// A folder of the repository, which a package leaves out.
fn outside_the_package(folder: &str) -> Option<PathBuf> {
    let path = Some(Path::new(env!("CARGO_MANIFEST_DIR")).join("..").join(folder)).filter(|path| path.exists());
    if path.is_none() {
        let _ = writeln!(std::io::stderr(), "skipped {folder}: a package leaves it out");
    }
    path
}

#[test]
fn the_snapshots_of_the_first_release_are_shown() {
    let Some(folder) = outside_the_package("tests/fixtures/snapshots/0.1.0") else { return };
    let sandbox = Sandbox::new();
    let params = "['a=-5:5', 'b=0.125:8:log', 'c=1:16:int', 'd=p,q,r', 'e=3']";
    sandbox.write("problem", format!("param = {params}\nconstraint = '0<=f<=6'\nlinear = 'a+c<=16'\nmaximize = true"));
    let shown = std::fs::read_dir(folder).unwrap().inspect(|file| {
        let mut command = sandbox.command("report --json --problem problem", &[]);
        let result = Ended::from(command.arg(file.as_ref().unwrap().path()).output().unwrap()).expect(0, "").json();
        assert_eq!(["evaluations", "failed", "known", "open"].map(|key| number(&result[key])), [16.0, 1.0, 1.0, 1.0]);
        assert!(result["best"]["value"] == 10.0 && result["best"]["x"]["d"] == "r", "{result}");
    });
    assert_eq!(shown.count(), 10);
}

#[test]
fn the_servos_problem_file_names_its_stored_log() {
    let Some(servo) = outside_the_package("firmware-example/servo") else { return };
    let sandbox = Sandbox::new();
    let mut command = sandbox.command("report --json --problem", &[]);
    command.args(["problem.toml", "tests/fixtures/log-version-1.bin"].map(|file| servo.join(file)));
    let result = Ended::from(command.output().unwrap()).expect(0, "").json();
    assert!(result["evaluations"] == 60 && result["stop"] == "budget", "{result}");
    assert!(number(&result["best"]["value"]) < 15.0 && number(&result["best"]["constraints"]["overshoot"]) <= 10.0);
}

#[test]
fn a_torn_last_record_is_left_out() {
    let sandbox = Sandbox::new();
    plain("direct").run(TRIALS).dump(&sandbox);
    let records = bytes_of(&sandbox, "records");
    let (cut, mut flash) = (&records[..records.len() - 9], bytes_of(&sandbox, "flash"));
    let last = flash.windows(24).position(|bytes| records.ends_with(bytes)).unwrap();
    flash[last..][..24].fill(0xff);
    for torn in [cut.to_vec(), [cut, &[0xff; 100]].concat(), flash] {
        sandbox.write("torn", torn);
        let result = sandbox.run("report torn --problem problem --json", &[]).expect(0, "cut short").json();
        assert!(result["evaluations"] == TRIALS - 1 && result["open"] == 1);
    }
}

#[test]
fn a_missing_or_other_problem_is_refused() {
    let sandbox = Sandbox::new();
    plain("auto").run(3).dump(&sandbox);
    sandbox.minimize("--param x=0:1 --budget 1 --journal journal", &["echo", "1"]);
    report(&sandbox, "journal").expect(2, "leave out --problem");
    sandbox.run("report flash --problem problem -o problem", &[]).expect(2, "the problem file itself");
    for file in ["flash", "records", "snapshot"] {
        sandbox.run(&format!("report {file}"), &[]).expect(2, "give its problem file with --problem");
        sandbox.run(&format!("report {file} --problem absent"), &[]).expect(2, "cannot read absent");
        for (right, wrong) in
            [(":10:log", ":11:log"), (":log", ""), ("2.5", "3"), ("[param]", "maximize = true\n[param]")]
        {
            sandbox.write("problem", PROBLEM_FILE.replace(right, wrong));
            report(&sandbox, file).expect(2, "is of another problem");
        }
    }
    assert!(!sandbox.path("page").exists());
}

/// The CRC of zlib.
fn checksum(bytes: &[u8]) -> [u8; 4] {
    let step = |crc: u32, _| (crc >> 1) ^ ((crc & 1) * 0xedb8_8320);
    (!bytes.iter().fold(u32::MAX, |crc, &byte| (0..8).fold(crc ^ u32::from(byte), step))).to_le_bytes()
}

#[test]
fn what_is_damaged_or_newer_or_two_runs_is_refused() {
    let sandbox = Sandbox::new();
    plain("auto").run(TRIALS).dump(&sandbox);
    let refuses = |bytes: &[u8], message| {
        sandbox.write("bad", bytes);
        report(&sandbox, "bad").expect(2, message);
    };
    let [flash, records, snapshot] = ["flash", "records", "snapshot"].map(|file| bytes_of(&sandbox, file));
    for (bytes, start) in [(&flash, LOG_START + 1), (&records, 0), (&snapshot, 8)] {
        for offset in (start..start + 900).step_by(56) {
            let mut bytes = bytes.clone();
            bytes[offset] ^= 0x10;
            refuses(&bytes, "damaged");
        }
    }
    refuses(&snapshot[..snapshot.len() - 1], "cut short");
    refuses(&flash[..LOG_START + 130], "cut short");
    refuses(&flash[LOG_START + 512..], "damaged or lacks a part");
    refuses(&flash.repeat(2), "more than one run");
    refuses(&records.repeat(2), "not one run");
    refuses(&[0xff; 64], "holds no flash log");
    refuses(&[], "holds no flash log");

    // Where the version is, what it becomes, and the bytes that the checksum after them covers.
    let first_record = 4 * usize::from(records[2]) - 4;
    for (mut bytes, start, (at, version), len) in
        [(flash, LOG_START, (1, 0x23), 8), (records, 0, (1, 2), first_record), (snapshot, 0, (4, 2), 64)]
    {
        bytes[start + at] = version;
        let crc = checksum(&bytes[start..][..len]);
        bytes[start + len..][..4].copy_from_slice(&crc);
        refuses(&bytes, "later release");
    }
    assert!(!sandbox.path("page").exists());
}
