//! What logs call the things that a replay needs: columns, JSON keys and the variables of a log format.

use std::sync::LazyLock;

use foldhash::HashMap;

use super::duration::Unit;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Field {
    User,
    Address,
    ForwardedFor,
    Agent,
    Referrer,
    Time,
    /// For a time that is only a time of day.
    Date,
    EndTime,
    /// When a wrapper took the line in.
    LoggedAt,
    UtcOffset,
    Method,
    Url,
    Query,
    Bytes,
    Status,
    Duration,
    /// Spent in a load balancer, on top of the duration.
    Inbound,
    Outbound,
    ContentType,
    /// `Sec-Fetch-Dest`
    Destination,
    /// A header that only a script sends.
    Scripted,
    /// `Sec-Purpose` and its relatives.
    Purpose,
    Body,
    Response,
    Kind,
    Label,
    /// The host or program that syslog names.
    Sender,
    /// A line of another format, inside this record.
    Message,
}

pub const FIELDS: usize = Field::Message as usize + 1;

/// Names without case, spaces or punctuation. Of two for one field, the earlier wins. One with a `?` often means
/// something else, and counts only where its value looks right.
const NAMES: &[(Field, &str)] = &[
    (
        Field::User,
        "user userid username uid remoteuser csusername clientusername requserid enduserid usr usrid useremail email \
         account accountid customerid visitor visitorid clientid session sessionid client",
    ),
    (
        Field::Address,
        "clientip requestclientip clientaddress clienthost clientaddr remoteaddr remoteaddress remoteip remotehost \
         requestremoteip requestremoteaddr reqremoteaddress reqip httprequestremoteip httpclientip networkclientip \
         cip sourceip sourceaddress srcip idorigh downstreamremoteaddress ip ipaddress ?remote",
    ),
    (Field::ForwardedFor, "forwardedfor proxyaddxforwardedfor xff fwd realip therealip originalip"),
    (Field::Agent, "useragent useragentoriginal clientrequestuseragent httprequestuseragent agent ua"),
    (Field::Referrer, "referrer clientrequestreferer httprequestreferer httprequestreferrer"),
    (
        Field::Time,
        "timestampms timems epochms tsms edgestarttimestamp eventstart timestamp timestamps timestamputc datetime \
         starteddatetime ts ?at msec timeiso8601 timelocal epoch eventtime starttime startlocal startutc requesttimeepoch \
         startedat createdat timegenerated timegeneratedutc timeutc time ?t",
    ),
    (Field::Date, "datelocal date dateutc day"),
    (Field::EndTime, "edgeendtimestamp endtime eventend"),
    (Field::LoggedAt, "loggedat realtimetimestamp"),
    (Field::UtcOffset, "utcoffsetminutes"),
    (
        Field::Method,
        "method httpmethod requestmethod reqmethod httprequestmethod httprequestrequestmethod clientrequestmethod \
         csmethod verb",
    ),
    (
        Field::Url,
        "url requesturl reqoriginalurl requrl httpurl urlfull urloriginal httprequestrequesturl clientrequesturi \
         originalrequesturiwithargs originalurl requesturi httptarget xenvoyoriginpath csuri requestline ?request ?req uri \
         csuristem path requestpath reqpath urlpath httppath clientrequestpath endpoint resourcepath ?routekey",
    ),
    (Field::Query, "query querystring csuriquery urlquery requestquery args"),
    (
        Field::Bytes,
        "bytes size sizebytes responsebytes responsesize bodybytessent bytessent sentbytes scbytes \
         httpresponsebodybytes httpresponsebodysize httpresponsebytes httprequestresponsesize edgeresponsebodybytes \
         edgeresponsebytes downstreamcontentsize responsebodylen responselength bytesout resheaderscontentlength \
         contentlength",
    ),
    (
        Field::Status,
        "status statuscode httpstatus httpstatuscode responsestatus resstatuscode responsecode scstatus \
         httpresponsestatuscode httprequeststatus edgeresponsestatus downstreamstatus elbstatuscode ?code",
    ),
    (Field::Inbound, "requestprocessingtime"),
    (Field::Outbound, "responseprocessingtime"),
    (
        Field::ContentType,
        "senthttpcontenttype sccontenttype respheaderscontenttype resheaderscontenttype responseheaderscontenttype \
         downstreamcontenttype edgeresponsecontenttype httpresponsemimetype responsecontenttype contenttype mimetype",
    ),
    (Field::Body, "body requestbody"),
    (Field::Response, "response responsebody"),
    (Field::Kind, "kind"),
    (Field::Label, "label"),
    (Field::Sender, "sysloghost syslogtag"),
    (Field::Message, "log textpayload message msg line raw content"),
];

/// The same for durations, with the unit that the name implies.
const DURATIONS: &[(Option<Unit>, &str)] = &[
    (Some(Unit::Milliseconds), "durationms latencyms responsetimems requesttimems elapsedms timetakenms tookms"),
    (Some(Unit::Seconds), "durations durationseconds durationsec latencys latencyseconds responsetimes requesttime rt"),
    (Some(Unit::Seconds), "reqtime httpserverrequestduration"),
    (
        Some(Unit::Microseconds),
        "durationus latencyus responsetimeus requesttimeus timetakenus durationusec reqtimemicrosec",
    ),
    (Some(Unit::Nanoseconds), "durationns latencyns eventduration"),
    (Some(Unit::Milliseconds), "elapsedmilliseconds responselatency latenciesrequest httpserverduration"),
    (None, "timetaken duration latency httprequestlatency responsetime elapsed took ?service"),
    // These leave out part of the wait.
    (Some(Unit::Seconds), "targetprocessingtime backendprocessingtime upstreamresponsetime urt apptime"),
    (Some(Unit::Milliseconds), "edgetimetofirstbytems originresponsedurationms"),
    (Some(Unit::Nanoseconds), "originresponsetime"),
];

/// Request headers, which each server puts behind a prefix of its own.
const HEADERS: &[(Field, &str)] = &[
    (Field::ForwardedFor, "cfconnectingip trueclientip xforwardedfor xrealip"),
    (Field::Agent, "useragent"),
    (Field::Referrer, "referer"),
    (Field::Destination, "secfetchdest"),
    (Field::Scripted, "xrequestedwith hxrequest"),
    (Field::Purpose, "xsecpurpose secpurpose purpose"),
];
const HEADER_PREFIXES: &str = "http cs request requestheaders reqheaders headers httprequestheaders httprequestheader";

/// Keys under which log shippers nest the record itself.
const ENVELOPES: &str = "jsonpayload source fields attributes properties data json log message meta context extra";

/// A product whose records have names of their own.
#[derive(Debug, PartialEq)]
pub struct Product {
    pub name: &'static str,
    /// Any of these names gives it away.
    marks: &'static str,
    /// Of a duration whose name implies none.
    pub unit: Option<Unit>,
    /// Its time is when the reply was complete.
    pub stamps_end: bool,
}

pub const IIS: Product = Product {
    name: "IIS",
    marks: "scwin32status scsubstatus ssitename",
    unit: Some(Unit::Milliseconds),
    stamps_end: true,
};

const PRODUCTS: &[Product] = &[
    IIS,
    Product { name: "CloudFront", marks: "xedgelocation xedgerequestid", unit: Some(Unit::Seconds), stamps_end: true },
    Product {
        name: "Caddy",
        marks: "requestremoteip requestremoteaddr respheaders",
        unit: Some(Unit::Seconds),
        stamps_end: true,
    },
    Product {
        name: "Traefik",
        marks: "downstreamstatus originduration routername",
        unit: Some(Unit::Nanoseconds),
        stamps_end: false,
    },
    Product { name: "Envoy", marks: "responseflags", unit: Some(Unit::Milliseconds), stamps_end: false },
    Product { name: "pino", marks: "reqremoteaddress resstatuscode", unit: Some(Unit::Milliseconds), stamps_end: true },
    Product { name: "Cloudflare", marks: "edgestarttimestamp clientrequesturi", unit: None, stamps_end: false },
    Product { name: "Google Cloud", marks: "httprequestrequesturl", unit: Some(Unit::Seconds), stamps_end: false },
    Product { name: "Elastic Common Schema", marks: "ecsversion eventduration", unit: None, stamps_end: false },
    Product { name: "Heroku router", marks: "dyno", unit: None, stamps_end: true },
    Product { name: "nginx", marks: "bodybytessent upstreamresponsetime", unit: None, stamps_end: true },
];

/// What a name means.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Meaning {
    pub field: Field,
    /// The lowest wins. 0 is for what the user has named.
    pub rank: usize,
    pub unit: Option<Unit>,
    /// It counts only where its value looks right.
    pub doubtful: bool,
}

/// Without case, spaces or punctuation.
pub fn plain(name: &str) -> String {
    name.chars().filter(|letter| letter.is_alphanumeric()).flat_map(char::to_lowercase).collect()
}

fn among(names: &str, plain: &str) -> bool {
    names.split_whitespace().any(|name| name == plain)
}

/// The name itself, then what is left as each envelope is taken off.
fn unwrapped(name: &str) -> impl Iterator<Item = String> {
    let inner = |name: &&'_ str| name.find('.').filter(|dot| among(ENVELOPES, &plain(&name[..*dot])));
    std::iter::successors(Some(name), move |name| inner(name).map(|dot| &name[dot + 1..])).map(plain)
}

/// By plain name.
static MEANINGS: LazyLock<HashMap<String, Meaning>> = LazyLock::new(|| {
    let prefixes: Vec<&str> = HEADER_PREFIXES.split(' ').chain([""]).collect();
    let lists = (HEADERS.iter().map(|(field, names)| (*field, None, *names, &prefixes[..])))
        .chain(NAMES.iter().map(|(field, names)| (*field, None, *names, &[""][..])))
        .chain(DURATIONS.iter().map(|(unit, names)| (Field::Duration, *unit, *names, &[""][..])));
    let (mut meanings, mut rank) = (HashMap::default(), 0);
    for (field, unit, names, prefixes) in lists {
        for name in names.split_whitespace() {
            rank += 1;
            let unit = unit.or((field == Field::Time && name.ends_with("ms")).then_some(Unit::Milliseconds));
            let meaning = Meaning { field, rank, unit, doubtful: name.starts_with('?') };
            for prefix in prefixes {
                meanings.entry([prefix, name.trim_start_matches('?')].concat()).or_insert(meaning);
            }
        }
    }
    meanings
});

pub fn meaning(name: &str) -> Option<Meaning> {
    let (depth, meaning) =
        unwrapped(name).enumerate().find_map(|(depth, plain)| Some((depth, *MEANINGS.get(&plain)?)))?;
    Some(Meaning { rank: meaning.rank + depth * MEANINGS.len(), ..meaning })
}

pub fn product(name: &str) -> Option<&'static Product> {
    unwrapped(name).find_map(|plain| PRODUCTS.iter().find(|product| among(product.marks, &plain)))
}
