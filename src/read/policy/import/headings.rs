//! Which columns of a table hold what, told by their headings. A doubt is an error, not a guess.

use super::super::names::listing;
use super::super::yaml::Name;
use crate::source::Diagnostic;

/// What a column can hold.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Field {
    User,
    Role,
    Senior,
    Junior,
    Permission,
    Task,
}

/// What may follow a stem in a heading, the preferred first.
const ENDINGS: [&str; 8] = ["", "id", "name", "address", "s", "ids", "names", "n"];

impl Field {
    pub const ALL: [Self; 6] =
        [Self::User, Self::Role, Self::Senior, Self::Junior, Self::Permission, Self::Task];

    /// Its key under `columns`, which is also its plainest heading.
    pub fn key(self) -> &'static str {
        self.stems().next().unwrap_or_default()
    }

    /// The preferred first. `parent` and `child` are missing on purpose: systems disagree on which
    /// of the two is senior.
    fn stems(self) -> impl Iterator<Item = &'static str> {
        let stems = match self {
            Self::User => {
                "user login samaccount userprincipal upn uid account member principal employee \
                 person benutzer utilisateur usuario email mail name displayname uname bname"
            }
            Self::Role => "role group memberof rolle gruppe rôle groupe rol grupo agr",
            Self::Senior => "senior seniorrole role rolle",
            Self::Junior => {
                "junior juniorrole inherits inheritsfrom inheritedrole includes subrole"
            }
            Self::Permission => "permission privilege entitlement right berechtigung permiso",
            Self::Task => "task",
        };
        stems.split(' ')
    }

    /// How good a heading for this field `heading` is; lower is better.
    fn rank(self, heading: &str) -> Option<(usize, usize)> {
        let letters = letters(heading);
        let letters = letters.strip_prefix("assigned").unwrap_or(&letters);
        self.stems().enumerate().find_map(|(rank, stem)| {
            let ending = letters.strip_prefix(stem)?;
            Some((rank, ENDINGS.iter().position(|known| *known == ending)?))
        })
    }

    pub fn is_heading(self, heading: &str) -> bool {
        self.rank(heading).is_some()
    }

    /// The columns of `header` that hold this field; none if it is not a header.
    ///
    /// Any one column of users will do, since each names the same people. Two columns of roles
    /// may say different things, so only numbered ones (`Role 1`, `Role 2`) are taken together.
    pub fn columns(self, header: &[Name]) -> Result<Vec<usize>, Diagnostic> {
        let ranked = header.iter().zip(0..).filter_map(|(h, at)| Some((self.rank(&h.text)?, at)));
        let mut ranked: Vec<_> = ranked.collect();
        ranked.sort_unstable();
        // SAP's technical name yields to a plain heading beside it.
        if ranked.len() > 1 {
            ranked.retain(|&(_, at)| letters(&header[at].text) != "agrname");
        }
        let Some(&(best, first)) = ranked.first() else { return Ok(Vec::new()) };
        let is_numbered = |at: usize| header[at].text.contains(|c: char| c.is_ascii_digit());
        let series =
            ranked.iter().filter(|&&(rank, at)| at == first || (rank == best && is_numbered(at)));
        let series: Vec<usize> = series.map(|&(_, at)| at).collect();
        if self == Self::User || series.len() == ranked.len() {
            return Ok(series);
        }
        let (key, headings) = (self.key(), listing(ranked.iter().map(|c| &header[c.1].text)));
        let message = format!("several columns may hold the {key}: {headings}");
        let example = format!("columns: {{{key}: {}}}", header[first].text);
        Err(Diagnostic::at(&header[first].loc, message)
            .help(format!("choose one or a list of them in the import, as in `{example}`")))
    }
}

/// What a column can say about a row, besides the names in it.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Sideline {
    MemberType,
    /// Of the member, or of something else.
    Type,
    From,
    To,
    Enabled,
    Disabled,
    Client,
}

impl Sideline {
    pub fn of(heading: &str) -> Option<Self> {
        let headings = [
            (
                Self::MemberType,
                "objecttype objectclass membertype memberobjectclass principaltype odatatype",
            ),
            (Self::Type, "type kind class typ accounttype recipienttype recipienttypedetails"),
            (
                Self::From,
                "fromdat fromdate from validfrom start startdate effectivefrom gültigvon gültigab startdatum beginndatum",
            ),
            (
                Self::To,
                "todat todate to validto validuntil until end enddate effectiveto expires expirydate gültigbis enddatum endedatum",
            ),
            (Self::Enabled, "enabled accountenabled active isactive status accountstatus state"),
            (Self::Disabled, "disabled accountdisabled locked suspended exclude"),
            (Self::Client, "mandt mandant"),
        ];
        let letters = letters(heading);
        let has_it = |(_, words): &(Self, &str)| words.split(' ').any(|word| word == letters);
        headings.into_iter().find(has_it).map(|(sideline, _)| sideline)
    }
}

pub fn letters(heading: &str) -> String {
    heading.to_lowercase().chars().filter(|c| c.is_alphabetic()).collect()
}

/// Whether the cells under `heading` can be expected to hold lists.
pub fn is_plural(heading: &str) -> bool {
    let letters = letters(heading);
    (letters.ends_with('s') && !letters.ends_with("ss"))
        || ["memberof", "inheritsfrom", "rollen", "gruppen", "berechtigungen"].contains(&&*letters)
}

/// Whether the column may turn a row from a grant into a denial.
pub fn is_effect(heading: &str) -> bool {
    ["effect", "eft", "access", "accesstype", "accesscontroltype"].contains(&&*letters(heading))
}

pub fn is_same(one: &str, other: &str) -> bool {
    one.trim().to_lowercase() == other.trim().to_lowercase()
}
