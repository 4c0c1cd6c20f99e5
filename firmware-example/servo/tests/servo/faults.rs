//! A machine that is broken, and flash that cannot be read.

use std::cell::{Cell, RefCell};

use embedded_hal::spi::{self, ErrorKind, Operation, SpiDevice};
use embedded_storage::nor_flash::{self, NorFlash, NorFlashErrorKind, ReadNorFlash};
use frugalopt_core::FlashError;
use servo::{
    control::{ControlLoop, Fault, Job, Report},
    drive::{Drive, ENCODER_COUNTS},
    guard::Abort,
    pid::Gains,
    problem::BUDGET,
    rig::Rig,
    sim::{self, FLASH_RANGE, Flash, Plant, Sensor, SimulatedRig},
    tuner::{STORAGE_LEN, Tuner, TunerError},
};

use crate::{boot, unformatted_flash};

const HOME: u16 = ENCODER_COUNTS / 2;

/// What becomes of the encoder's word; none for a bus error.
type Damage<'a> = &'a dyn Fn(u16) -> Option<u16>;

struct DamagedEncoder<'a>(Sensor<'a>, Damage<'a>);

impl spi::ErrorType for DamagedEncoder<'_> {
    type Error = ErrorKind;
}

impl SpiDevice for DamagedEncoder<'_> {
    fn transaction(&mut self, operations: &mut [Operation<'_, u8>]) -> Result<(), ErrorKind> {
        let ([Operation::Read(bytes)], mut word) = (operations, [0; 2]) else { panic!("the drive only reads") };
        let Ok(()) = self.0.read(&mut word);
        bytes.copy_from_slice(&self.1(u16::from_be_bytes(word)).ok_or(ErrorKind::Other)?.to_be_bytes());
        Ok(())
    }
}

struct DamagedRig<'a> {
    plant: RefCell<Plant>,
    control: ControlLoop,
    damage: Damage<'a>,
    experiments: u32,
}

impl<'a> DamagedRig<'a> {
    fn new(damage: Damage<'a>) -> Self {
        Self { plant: RefCell::new(Plant::new(1)), control: ControlLoop::new(), damage, experiments: 0 }
    }

    fn tick(&mut self) -> Option<Report> {
        self.plant.get_mut().advance();
        let (Drive { pwm, enable, encoder, ammeter }, was_on) =
            (sim::drive(&self.plant), self.control.is_experimenting());
        let report =
            self.control.tick(&mut Drive { pwm, enable, encoder: DamagedEncoder(encoder, self.damage), ammeter });
        self.experiments += u32::from(self.control.is_experimenting() && !was_on);
        report
    }

    /// Lets seconds pass, and returns how far the load is from home then.
    fn idle(&mut self, seconds: u32) -> f32 {
        (0..seconds * 1000).for_each(|_| assert!(self.tick().is_none()));
        self.plant.get_mut().angle().abs()
    }
}

impl Rig for DamagedRig<'_> {
    fn run(&mut self, job: Job) -> Report {
        self.control.submit(job);
        std::iter::repeat_with(|| self.tick()).flatten().next().unwrap()
    }
}

/// Tunes to the end, or to the first error.
fn tune(tuner: &mut Tuner<Flash>, rig: &mut impl Rig) -> Result<(), TunerError> {
    while tuner.step(rig)?.is_some() {}
    Ok(())
}

#[test]
fn a_stuck_encoder_halts_the_idle_motor() {
    for (word, abort, most_travel) in [(0xffff, Abort::Travel, 0.0), (HOME + 800, Abort::Stuck, 1.5)] {
        let stuck = |_| Some(word);
        let mut rig = DamagedRig::new(&stuck);
        let travel = rig.idle(10);
        assert!(travel <= most_travel && rig.control.halted() == Some(abort), "{word}: {travel} rad");
        assert_eq!((rig.step_test(Gains::SAFE), rig.experiments), (Err(Fault::Halted(abort)), 0));
    }
}

#[test]
fn a_halt_lasts_until_it_is_released() {
    let is_stuck = Cell::new(true);
    let damage = |word| Some(if is_stuck.get() { 0xffff } else { word });
    let mut rig = DamagedRig::new(&damage);
    rig.idle(1);
    is_stuck.set(false);
    assert_eq!(rig.step_test(Gains::SAFE), Err(Fault::Halted(Abort::Travel)));
    rig.control.release();
    assert!(rig.step_test(Gains::SAFE).is_ok());
}

#[test]
fn a_reversed_encoder_gets_one_trial_at_most_until_it_is_mended() {
    let (mut cells, mut rig) = (unformatted_flash(), DamagedRig::new(&|word| Some(ENCODER_COUNTS - word)));
    for _boot in 0..3 {
        let ended = boot(Flash::new(&mut cells), 1, |tuner| tune(tuner, &mut rig));
        assert!(matches!(ended, Err(TunerError::UnsafeStart | TunerError::Halted(_))), "{ended:?}");
    }
    let travel = rig.idle(10);
    assert!(rig.experiments <= 1 && rig.control.halted().is_some() && travel < 4.0, "{travel} rad");

    boot(Flash::new(&mut cells), 1, |tuner| {
        tuner.start_over().and_then(|()| tune(tuner, &mut SimulatedRig::new(1))).unwrap();
        assert_eq!(tuner.trials_done(), BUDGET);
    });
}

#[test]
fn bus_errors_cost_no_budget_and_are_not_held_against_the_gains() {
    let is_broken = Cell::new(false);
    let damage = |word| Some(word).filter(|_| !is_broken.get());
    let (mut cells, mut rig) = (unformatted_flash(), DamagedRig::new(&damage));
    let lost = boot(Flash::new(&mut cells), 1, |tuner| {
        (0..5).for_each(|_| _ = tuner.step(&mut rig).unwrap());
        is_broken.set(true);
        let lost = tuner.step(&mut rig).unwrap().unwrap();
        assert_eq!((lost.outcome, tune(tuner, &mut rig)), (Err(Fault::Drive), Err(TunerError::Drive)));
        lost
    });
    for _boot in 0..3 {
        assert_eq!(boot(Flash::new(&mut cells), 1, |tuner| tune(tuner, &mut rig)), Err(TunerError::Drive));
    }
    is_broken.set(false);
    let again = boot(Flash::new(&mut cells), 1, |tuner| tuner.step(&mut rig).unwrap().unwrap());
    assert!((again.number, again.gains) == (6, lost.gains) && again.outcome.is_ok(), "{again:?}");
}

#[test]
fn a_damaged_result_is_reported_and_tried_again() {
    let (mut cells, mut rig) = (unformatted_flash(), SimulatedRig::new(1));
    let trials = boot(Flash::new(&mut cells), 1, |tuner| [(); 9].map(|()| tuner.step(&mut rig).unwrap().unwrap()));
    let error = trials[4].outcome.unwrap().error.to_le_bytes();
    let place = cells.windows(error.len()).position(|bytes| bytes == error).unwrap();
    cells[place] ^= 1;
    boot(Flash::new(&mut cells), 1, |tuner| {
        assert_eq!((tuner.records_lost(), tuner.trials_done()), (1, 8));
        assert_eq!(tuner.step(&mut rig).unwrap().unwrap().gains, trials[4].gains);
        tune(tuner, &mut rig).unwrap();
    });
    assert_eq!(boot(Flash::new(&mut cells), 1, |tuner| tuner.trials_done()), BUDGET);
}

/// Flash whose read with this number fails.
struct BadRead<'a>(Flash<'a>, i32);

impl nor_flash::ErrorType for BadRead<'_> {
    type Error = NorFlashErrorKind;
}

impl ReadNorFlash for BadRead<'_> {
    const READ_SIZE: usize = Flash::READ_SIZE;

    fn read(&mut self, offset: u32, bytes: &mut [u8]) -> Result<(), NorFlashErrorKind> {
        self.1 -= 1;
        if self.1 == 0 { Err(NorFlashErrorKind::Other) } else { self.0.read(offset, bytes) }
    }

    fn capacity(&self) -> usize {
        self.0.capacity()
    }
}

impl NorFlash for BadRead<'_> {
    const WRITE_SIZE: usize = Flash::WRITE_SIZE;
    const ERASE_SIZE: usize = Flash::ERASE_SIZE;

    fn erase(&mut self, from: u32, to: u32) -> Result<(), NorFlashErrorKind> {
        self.0.erase(from, to)
    }

    fn write(&mut self, offset: u32, bytes: &[u8]) -> Result<(), NorFlashErrorKind> {
        self.0.write(offset, bytes)
    }
}

#[test]
fn a_failed_read_is_an_error_and_never_a_fresh_start() {
    let mut new = unformatted_flash();
    boot(Flash::new(&mut new), 1, |tuner| (0..6).for_each(|_| _ = tuner.step(&mut SimulatedRig::new(1)).unwrap()));
    for (cells, saved) in [(new, 6), (include_bytes!("../fixtures/flash-0.1.0.bin").to_vec(), 24)] {
        let errors = (1..).take_while(|&read| {
            let mut cells = cells.clone();
            let mut flash = BadRead(Flash::new(&mut cells), read);
            let opened =
                Tuner::open(&mut [0.0; STORAGE_LEN], &mut flash, FLASH_RANGE, 1).map(|tuner| tuner.trials_done());
            let has_failed = flash.1 <= 0;
            assert_eq!(
                opened,
                if has_failed { Err(FlashError::Driver(NorFlashErrorKind::Other).into()) } else { Ok(saved) }
            );
            has_failed
        });
        assert!(errors.count() > 100);
    }
}
