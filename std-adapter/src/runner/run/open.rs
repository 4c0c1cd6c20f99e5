//! Starting a run, and resuming one.

use std::sync::Arc;
use std::time::Instant;

use serde_json::{Map, Value};

use super::Run;
use crate::runner::amendment::amend;
use crate::runner::error::excerpt;
use crate::runner::forecast::Forecast;
use crate::runner::history::Event;
use crate::runner::journal::{Contents, Journal, Turn};
use crate::runner::problem::NamedProblem;
use crate::runner::search::{Search, is_safe, unused_settings};
use crate::runner::start::{self, Start};
use crate::runner::{Config, Error, Outcome, duration};

impl Run {
    /// Starts a run, or resumes the one in the `journal`. That is locked until the run is dropped.
    ///
    /// If `config` has no parameters, the journal's settings apply wherever `config` has none. With the setting `amend`
    /// the problem may differ from the journal's, as for [`amend`](Self::amend).
    ///
    /// # Errors
    /// If a setting is bad, or the journal is locked, damaged or of another problem. The journal is then unchanged.
    pub fn open(config: &Config) -> Result<Self, Error> {
        Self::open_with(config, !config.has("param"), None)
    }

    /// Like [`open`](Self::open), for those who want the journal only for a moment, as to tell one result. Any number
    /// of them wait for each other, also within one process.
    ///
    /// # Errors
    /// As for [`open`](Self::open). The journal is locked only if it was opened with that.
    pub fn open_in_turn(config: &Config) -> Result<Self, Error> {
        Self::open_with(config, !config.has("param"), wait_for_turn(config))
    }

    /// Opens the `journal` [in turn](Self::open_in_turn), with `changes` set over its own settings: other bounds or
    /// limits, or a new parameter with the value that it `was` so far. Results outside the new bounds are set aside.
    ///
    /// ```
    /// use frugalopt::runner::{Config, Outcome, Run};
    ///
    /// # let folder = tempfile::tempdir()?;
    /// # let journal = folder.path().join("run.jsonl");
    /// let mut run = Run::open(Config::new().set("journal", [journal.display()])?.set("param", ["kp=1:2"])?)?;
    /// let trial = run.ask()?.unwrap();
    /// run.tell(trial.id(), Outcome::measured(7.0, &[]))?;
    /// drop(run);
    ///
    /// let mut changes = Config::new();
    /// changes.set("journal", [journal.display()])?.set("param", ["ki=0:1"])?.set("was", ["ki=0.25"])?;
    /// assert_eq!(Run::amend(&changes)?.summary().get("ki"), Some(0.25));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// # Errors
    /// As for [`open`](Self::open), and if the results cannot be carried over.
    pub fn amend(changes: &Config) -> Result<Self, Error> {
        Self::open_with(changes.clone().set("amend", [true])?, true, wait_for_turn(changes))
    }

    /// If `config` `is_partial`, it is set over the journal's settings.
    fn open_with(config: &Config, is_partial: bool, turn: Option<Turn>) -> Result<Self, Error> {
        let mut notices = Vec::new();
        let path = config.paths("journal").next();
        // A new journal is made last of all, so that bad settings leave no file behind.
        let existing = path.as_deref().filter(|path| path.exists() || is_partial);
        let opened = existing.map(|path| Journal::open(path, false, &mut notices)).transpose()?;
        let (journal, mut earlier) = opened.map_or((None, None), |(journal, contents)| (Some(journal), contents));
        let config = match &earlier {
            Some(earlier) if is_partial => earlier.config.clone().overridden_by(config)?,
            _ => config.clone(),
        };
        let mut problem = NamedProblem::new(&config)?;
        let amendment = match earlier.as_mut().zip(journal.as_ref()) {
            Some((earlier, journal)) => carry_over(earlier, &mut problem, &config, journal, &mut notices)?,
            None => None,
        };
        let problem = Arc::new(problem);
        let (earlier_config, history, conclusion) =
            earlier.map_or_else(Default::default, |e| (Some(e.config), e.history, e.conclusion));
        let mut start = Start::new(&config, &problem, &mut notices)?;
        let deadline = config.one("time-limit", duration::parse)?.map(|limit| Instant::now() + limit);
        let repeats_failed = config.switch("repeat-failed")?;
        if earlier_config.as_ref().is_some_and(is_safe) && !is_safe(&config) && !config.has("safe") {
            return Err(Error::input("the journal is of a safe run; add --safe, or --safe=false to go on without"));
        }
        if is_safe(&config) && !start.has_points(&history) {
            return Err(config.fault("safe", "give a point that is known to be safe, with --first"));
        }
        let (search, is_rebuilt) = Search::resume(&config, &problem, &history, start.room(&history), path.as_deref())?;
        Search::check_first(&config, &problem, &start.new_first_points(&history))?;
        notices.extend(unused_settings(&config).into_iter().chain(problem.warnings()));

        let mut journal = match (journal, &path) {
            (None, Some(path)) => Some(Journal::open(path, true, &mut notices)?.0),
            (journal, _) => journal,
        };
        let is_amended = amendment.is_some();
        let has_new_settings = match (&mut journal, amendment) {
            (Some(journal), Some(was)) => journal.note_amendment(&config, was).map(|()| true)?,
            (Some(journal), None) => journal.note_settings(&config, earlier_config.as_ref())?,
            (None, _) => false,
        };
        let earlier_budget = earlier_config.as_ref().and_then(|earlier| start::budget(earlier).ok());
        let was_spent = earlier_budget.is_some_and(|budget| history.evaluations() >= budget);
        let events = start.take_new_events(&history);
        let mut run = Self {
            forecast: Forecast::new(&history),
            conclusion: conclusion.map(|saved| if has_new_settings { saved.outdated() } else { saved }),
            may_conclude_anew: has_new_settings,
            was_spent,
            config,
            problem,
            history,
            search,
            journal,
            start,
            notices,
            deadline,
            halt: None,
            unrecorded: None,
            _turn: turn,
        };
        if is_rebuilt {
            let notice = "the solver or its settings have changed; it starts afresh, knowing all the results so far";
            run.notices.push(notice.to_owned());
            run.record(Event::Rebuild)?;
        }
        run.record_noticed_change()?;
        if is_amended && run.is_safe() {
            for id in Vec::from_iter(run.history.open.keys().copied()) {
                run.notices.push(format!("trial {id} is void, as it is not known to be safe in the amended problem"));
                run.tell(id, Outcome::void("asked for before the amendment"))?;
            }
        }
        events.into_iter().try_for_each(|event| run.record_and_follow(event))?;
        if repeats_failed {
            run.repeat_failed()?;
        }
        Ok(run)
    }
}

fn wait_for_turn(config: &Config) -> Option<Turn> {
    let journal = config.paths("journal").next()?;
    (journal.exists() || config.has("param")).then(|| Turn::wait(&journal))?
}

/// Makes the `earlier` history one of `problem`. If that takes an amendment, returns what its new parameters were.
fn carry_over(
    earlier: &mut Contents,
    problem: &mut NamedProblem,
    config: &Config,
    journal: &Journal,
    notices: &mut Vec<String>,
) -> Result<Option<Map<String, Value>>, Error> {
    let path = journal.path().display();
    let was = config.list("was", |text| {
        let (name, value) = text.split_once('=').ok_or_else(|| format!("`{}` is not NAME=VALUE", excerpt(text)))?;
        let param = &problem.params[problem.find(name.trim())?];
        // It stays in a problem file after it has served, and the bounds may have moved on.
        let is_new = earlier.problem.index_of(&param.name).is_none();
        is_new.then(|| Ok((param.name.clone(), param.json(param.read(value)?)))).transpose()
    })?;
    let was: Map<_, _> = was.into_iter().flatten().collect();
    let may_amend = config.switch("amend")? || !was.is_empty();
    let Some(difference) = problem.difference_from(&earlier.problem) else {
        // These know the choices that were dropped.
        problem.params.clone_from(&earlier.problem.params);
        return Ok(None);
    };
    if !may_amend {
        let mend = "If the study has changed, add --amend; if not, undo the change or name a new journal";
        return Err(Error::input(format!("{path} is the journal of another problem: {difference}. {mend}")));
    }
    let void = earlier.history.void;
    amend(&mut earlier.history, &earlier.problem, problem, &was)
        .map_err(|why| Error::input(format!("cannot amend {path}: {why}")))?;
    let dropped = earlier.problem.constraints.iter().filter(|old| problem.result_names().all(|name| name != old.name));
    notices.extend(dropped.map(|constraint| format!("the constraint `{constraint}` is dropped")));
    if let count @ 1.. = earlier.history.outside() {
        notices.push(format!("results outside the new bounds, which are kept but not used: {count}"));
    }
    if let count @ 1.. = earlier.history.void - void {
        notices.push(format!("open trials outside the new bounds, which are now void: {count}"));
    }
    Ok(Some(was))
}
