//! The owner's options and patterns, applied to requests.

use super::Request;
use super::classify::{Admitted, Classifier};
use super::times::{self, Present, Reading};
use crate::config::{Arm, Config, Match, Owner, Rule};
use crate::id::Id;
use crate::time::Moment;
use crate::url::Url;

pub struct Settings {
    config: Config,
    owner: Box<dyn Owner>,
}

impl Settings {
    pub fn new(config: Config, owner: Box<dyn Owner>) -> Settings {
        Settings { config, owner }
    }

    pub fn config(&self) -> &Config {
        &self.config
    }

    /// A visit that is held out runs as `observe`.
    pub fn set_arm(&mut self, arm: Arm) {
        self.config.observe = self.owner_observes() || arm == Arm::HeldOut;
        self.config.arm = arm;
    }

    /// Whether later visits will send nothing either.
    pub fn owner_observes(&self) -> bool {
        self.config.observe && self.config.arm != Arm::HeldOut
    }

    pub fn owner(&self) -> &dyn Owner {
        &*self.owner
    }

    pub fn rule(&self, index: Option<usize>) -> &Rule {
        self.config.rule(index)
    }

    pub fn classifier<'a>(&'a self, rule: Option<usize>, credential_names: &'a [String]) -> Classifier<'a> {
        Classifier { rule: self.rule(rule), page_origin: &self.config.page_origin, credential_names }
    }

    /// Every safety rule, for a request that the app is not making now. Gives the index of its rule too.
    pub fn admit(&self, request: &Request) -> Option<(Admitted, Option<usize>)> {
        let Match::Tracked(rule) = self.owner.matches(&request.url) else { return None };
        if request.is_page() && !self.owner.allows_page(&request.url) {
            return None;
        }
        Some((Classifier::readmit(self.rule(rule), &self.config.page_origin, request)?, rule))
    }

    /// Puts a read that holds the present time into its relative form, and says what it takes for the present. What
    /// `is_known` from earlier reads settles the doubtful cases.
    pub fn make_relative(
        &self,
        admitted: &mut Admitted,
        rule: Option<usize>,
        now: Moment,
        is_known: &dyn Fn(Id) -> bool,
    ) -> Option<Present> {
        let rule = self.rule(rule);
        // A request that has been made as it stands holds a fixed date, however much that looks like the present.
        if is_known(admitted.read.id) && !times::is_relative(&admitted.read.request) {
            return None;
        }
        for (reading, may_be_new) in [
            (Reading::Instant, true),
            (Reading::InstantOnMinute, false),
            (Reading::Minute, true),
            (Reading::InstantOnMinute, rule.time_tolerance > 0),
        ] {
            let Some((request, present)) = times::relative(&admitted.read.request, now, reading) else { continue };
            let relative = Classifier::readmit(rule, &self.config.page_origin, &request)?;
            if is_known(relative.read.id) || may_be_new && !(present.is_exact() && present.is_round()) {
                (admitted.read, admitted.identity) = (relative.read, relative.identity);
                return Some(present);
            }
        }
        None
    }

    /// Whether `only` forbids sending it ahead and serving it. It is still learned from.
    pub fn is_left_out(&self, request: &Request) -> bool {
        self.owner.leaves_out(&request.url)
    }

    /// Matching calls into JavaScript, so it is skipped where there is no rule to find.
    pub fn rule_of(&self, request: &Request) -> Option<usize> {
        match self.config.rules.first().map(|_| self.owner.matches(&request.url)) {
            Some(Match::Tracked(rule)) => rule,
            _ => None,
        }
    }

    /// The cache's class for a route: the owner's tag, or else the route itself.
    pub fn segment(&self, route: Id, rule: Option<usize>) -> Id {
        self.rule(rule).segment.as_deref().map_or(route, Id::of)
    }

    pub fn is_same_origin(&self, request: &Request) -> bool {
        Url::split(&request.url).origin == self.config.page_origin
    }
}
