//! Every word by which a route's name hints at what it does: an action, a credential, telemetry, or a parameter that
//! chooses the operation. They are spelt in lower case, without accents or separators.

use std::borrow::Cow;
use std::sync::LazyLock;

use super::words::{WordList, words};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Meaning {
    SignOut,
    /// Signs out only when it is the whole name: it has everyday meanings too.
    Leave,
    SignIn,
    /// A verb whose object may well be a log or a list.
    Erase,
    Change,
    /// A verb only at the start of a name, and with more to follow: alone, it is as often a noun.
    ChangeOrNoun,
    /// A verb only where it ends a path and follows an id, as in `/posts/7/like`.
    ChangeAfterId,
    /// Begins the name of a read.
    Question,
    /// Follows any verb in the name of a read, as in `cancel-reasons`.
    Terms,
    /// Follows any verb but one that erases, as in `approve-queue`.
    Record,
    /// Follows a sign-in or a sign-out, as in `login-settings`.
    Topic,
}

impl Meaning {
    /// Whether it names a change of data, or may.
    pub fn may_change(self) -> bool {
        matches!(self, Meaning::Erase | Meaning::Change | Meaning::ChangeOrNoun | Meaning::ChangeAfterId)
    }
}

const MEANINGS: [(Meaning, &str); 11] = [
    (
        Meaning::SignOut,
        "logout logoff signout signoff endsession revoke abmelden abmeldung ausloggen deconnexion deconnecter \
         cerrarsesion desconectar desconexion terminarsessao encerrarsessao deslogar disconnetti uitloggen afmelden \
         wyloguj wylogowanie odhlasit odhlaseni loggaut loggut logud kirjauduulos kijelentkezes deconectare cikisyap \
         oturumukapat dangxuat выйти вийти vyjti 登出 注销 註銷 退出 ログアウト サインアウト 로그아웃 تسجيلالخروج \
         disconnessione लॉगआउट ออกจากระบบ",
    ),
    (Meaning::Leave, "salir sair esci uscire cikis keluar выход vyhod vykhod خروج"),
    (
        Meaning::SignIn,
        "login logon signin signon authenticate impersonate switchuser switchaccount switchtenant anmelden einloggen \
         seconnecter iniciarsesion iniciarsessao accedi inloggen zaloguj prihlasit loggain girisyap dangnhap войти \
         登录 登入 ログイン 로그인",
    ),
    (
        Meaning::Erase,
        "delete remove destroy erase purge clear reset discard emptytrash emptycart trashempty cartempty \
         loschen loeschen entfernen leeren supprimer effacer \
         vider eliminar borrar quitar vaciar excluir apagar remover deletar elimina cancella rimuovi verwijder \
         verwijderen usun smazat odstranit radera slett sil hapus xoa удалить видалити udalit 删除 刪除 削除 삭제 حذف \
         zurucksetzen zuruecksetzen reinitialiser retirer suprimir limpiar limpar eliminare cancellare rimuovere svuota \
         tabort poista очистить 清空 移除 हटाएं",
    ),
    (
        Meaning::Change,
        "unsubscribe approve reject cancel confirm activate deactivate toggle add insert enable disable accept decline \
         dismiss publish unpublish unfollow unlike unblock unlock unarchive undelete upvote downvote redeem resend \
         acknowledge markread markunread markseen markall markallread markasread markas makedefault hinzufugen hinzufuegen abbestellen \
         stornieren bestatigen bestaetigen speichern genehmigen kaufen ajouter annuler confirmer approuver desabonner \
         desinscrire desinscription acheter agregar anadir cancelar confirmar aprobar rechazar guardar marcar activar \
         desactivar darsedebaja adicionar aprovar salvar descadastrar aggiungi annulla conferma approva segna \
         toevoegen annuleren bevestigen opslaan dodaj anuluj zatwierdz pridat zrusit ekle iptalet onayla tambah \
         batalkan добавить отменить подтвердить отписаться dobavit 添加 取消 追加 キャンセル 추가 취소 اضافة \
         unassign unpin unmute unstar aktivieren deaktivieren archivieren markieren ablehnen kundigen kuendigen activer \
         desactiver archiver marquer enregistrer archivar anular aceptar ativar desativar aggiungere сохранить 退订",
    ),
    (
        Meaning::ChangeOrNoun,
        "set save update create send mark switch change buy pay submit assign restore subscribe move rename",
    ),
    (
        Meaning::ChangeAfterId,
        "like follow vote star favorite favourite pin mute archive lock block ban close reopen start stop restart retry \
         refund duplicate clone join leave claim",
    ),
    (Meaning::Question, "get can is has may should last recent failed fetch find search show include"),
    (Meaning::Terms, "reason reasons policy policies rate rates preview eligibility fee fees ons"),
    (
        Meaning::Record,
        "history histories log logs list lists queue stats statistics count counts summary attempts events activity \
         audit time times date dates at by requests options historique historial historico verlauf история 记录 日志 履歴",
    ),
    (
        Meaning::Topic,
        "report reports status settings config methods providers url metrics trend trends analytics records frequency",
    ),
];

/// What is run together with a verb in names such as `deleteitem`.
const OBJECTS: [&str; 12] =
    ["item", "user", "all", "post", "file", "row", "record", "account", "message", "comment", "order", "tocart"];

/// These are run together with other words, as in `dologout`.
pub const JOINED_SIGN_OUT: WordList = WordList::new("*logout logoutuser logoutall *logoff *signout");
pub const JOINED_SIGN_IN: WordList = WordList::new("dologin userlogin autologin relogin dosignin");
pub const CREDENTIAL: WordList = WordList::new(
    "*token tokens *csrf* *xsrf* antiforgery crumb nonce auth authn authorize authorization \
     authentication oauth oidc openid saml sso session jwt otp totp mfa *captcha challenge webauthn \
     *password credentials apikey secret secrets refresh renew keepalive heartbeat signup verify callback",
);
/// With these, `slo` is a single log-out and not a service level.
pub const FEDERATION: WordList = WordList::new("saml sso auth idp cas");

/// Verbs that only make a GET's name ambiguous. They are too often about the action, as in `pause-reason`.
pub const COMMANDS: WordList = WordList::new(
    "pause resume del shutdown reboot kill terminate suspend abort uninstall unban unqueue regenerate scrobble \
     withdraw wipe flush revert finalize",
);
/// The same for these, which are nouns as often as verbs.
pub const DOUBTFUL_VERBS: WordList = WordList::new("upload import purchase checkout transfer trigger register reserve");
/// A GET of this name shows a form or runs a report. A POST makes the change.
pub const POSTED_CHANGES: WordList = WordList::new("new edit put patch book store saved execute");
/// As the name of a parameter, these are the ends of a range.
pub const BOUNDS: WordList = WordList::new("start stop close");
/// Names of a search, and of the parameters that hold its terms.
pub const SEARCHES: WordList =
    WordList::new("search query queries filter list find lookup count get fetch aggregate paginate msearch");
pub const SEARCH_PARAMS: WordList =
    WordList::new("q query search term text keyword filter sort order sortby sort_by orderby order_by fields tag");

/// Where an app reports on itself.
pub const TELEMETRY: WordList = WordList::new("log track collect beacon telemetry ping heartbeat keepalive");
/// What an app may report, and may just as well read.
pub const MEASUREMENTS: WordList = WordList::new("analytics rum metrics traces vitals envelope pageview csp");
/// Named like a credential's renewal, though all that they say is that the user is still there.
pub const KEEP_ALIVE: WordList = WordList::new("heartbeat keepalive keep-alive keep_alive");

/// Parameters whose value names what a single script should do.
pub const DISPATCH_PARAMS: WordList =
    WordList::new("action _action method _method op operation cmd command accion acao aktion azione actie");
/// The same in some apps, and an ordinary value in others.
pub const LOOSE_DISPATCH_PARAMS: WordList = WordList::new("act do mode task fn func route r page");
/// Paths that take reads and writes alike, and are told which in the body.
pub const DISPATCH_PATHS: WordList = WordList::new("graphql gql rpc jsonrpc batch bulk ajax soap trpc");

/// No listed phrase has more words, and no name is read further.
const LONGEST_PHRASE: usize = 6;
const MOST_WORDS: usize = 16;

/// Sorted, so that a phrase is given up as soon as no entry begins with it.
static DICTIONARY: LazyLock<Vec<(&[u8], Meaning)>> = LazyLock::new(|| {
    let entries =
        |(meaning, listed): (Meaning, &'static str)| listed.split(' ').map(move |it| (it.as_bytes(), meaning));
    let mut dictionary: Vec<_> = MEANINGS.into_iter().flat_map(entries).collect();
    dictionary.sort_unstable_by_key(|(spelling, _)| *spelling);
    dictionary
});

/// The first entry that begins with this lower-case spelling.
fn completion(spelling: &[u8]) -> Option<(&'static [u8], Meaning)> {
    // Byte by byte, since the first mostly decides, and a call of `memcmp` costs more than that.
    let at = DICTIONARY.partition_point(|(listed, _)| listed.iter().lt(spelling));
    DICTIONARY.get(at).copied().filter(|(listed, _)| listed.starts_with(spelling))
}

/// What these parts mean when they are run together into one word.
pub fn meaning_of(parts: &[&[u8]]) -> Option<Meaning> {
    let mut spelling = parts.concat();
    spelling.make_ascii_lowercase();
    completion(&spelling).filter(|(listed, _)| *listed == spelling).map(|(_, meaning)| meaning)
}

/// The meaning of each phrase of a name in turn, and `None` for each word that has none.
pub fn meanings_in(name: &str) -> Vec<Option<Meaning>> {
    let all: Vec<&[u8]> = words(name).filter(|word| !is_in_hex_id(word, name)).take(MOST_WORDS).collect();
    let (mut meanings, mut rest) = (Vec::new(), &all[..]);
    while let Some(word) = rest.first() {
        let (meaning, length) = longest_phrase(rest).map_or_else(|| (joined_verb(word), 1), |(it, n)| (Some(it), n));
        meanings.push(meaning);
        rest = &rest[length..];
    }
    meanings
}

/// The meaning of the longest phrase that `words` begin with, and how many of them it takes.
fn longest_phrase(words: &[&[u8]]) -> Option<(Meaning, usize)> {
    let (mut spelling, mut found) = (Vec::new(), None);
    for (index, word) in words.iter().take(LONGEST_PHRASE).enumerate() {
        spelling.extend(word.iter().map(u8::to_ascii_lowercase));
        let Some((listed, meaning)) = completion(&spelling) else { break };
        if listed == spelling {
            found = Some((meaning, index + 1));
        }
    }
    found
}

/// The verb in a word such as `deleteitem`.
fn joined_verb(word: &[u8]) -> Option<Meaning> {
    OBJECTS.iter().find_map(|object| {
        let (verb, rest) = word.split_at(word.len().checked_sub(object.len())?);
        let meaning = rest.eq_ignore_ascii_case(object.as_bytes()).then(|| meaning_of(&[verb]))??;
        matches!(meaning, Meaning::Erase | Meaning::Change).then_some(meaning)
    })
}

/// Whether a word may be a verb and any object run together, as `addurl` is and `address` is not.
pub fn may_begin_with_verb(word: &[u8]) -> bool {
    const VERBS: [&str; 6] = ["add", "create", "update", "delete", "remove", "switch"];
    const ENDINGS: [&str; 5] = ["ress", "ition", "ing", "ers", "ons"];
    let is_object = |rest: &[u8]| rest.len() >= 3 && !ENDINGS.iter().any(|ending| rest.starts_with(ending.as_bytes()));
    let word = word.to_ascii_lowercase();
    !word.iter().all(u8::is_ascii_hexdigit)
        && VERBS.iter().filter_map(|verb| word.strip_prefix(verb.as_bytes())).any(is_object)
}

/// The letters of a UUID or a hash spell words by chance: `8dadd4`. `word` is a part of `name`.
fn is_in_hex_id(word: &[u8], name: &str) -> bool {
    let (bytes, start) = (name.as_bytes(), word.as_ptr().addr() - name.as_ptr().addr());
    let is_digit = |at: usize| bytes.get(at).is_some_and(u8::is_ascii_digit);
    word.iter().all(u8::is_ascii_hexdigit)
        && (word.len() > 3 || is_digit(start.wrapping_sub(1)) || is_digit(start + word.len()))
        && bytes.iter().filter(|byte| byte.is_ascii_digit()).count() > 2
}

/// The text without accents, and with Cyrillic in lower case. ASCII keeps its case, which shows where words begin.
pub fn folded(text: &str) -> Cow<'_, str> {
    /// U+00C0 to U+017F.
    const LATIN: &[u8; 192] = b"AAAAAAACEEEEIIIIDNOOOOO-OUUUUYTsaaaaaaaceeeeiiiidnooooo-ouuuuyty\
        AaAaAaCcCcCcCcDdDdEeEeEeEeEeGgGgGgGgHhHhIiIiIiIiIiIiJjKkkLlLlLlLlLlNnNnNnnNnOoOoOoOoRrRrRrSsSsSsSsTtTtTt\
        UuUuUuUuUuUuWwYyYZzZzZzs";
    let fold = |letter: char| match u32::from(letter) {
        code @ 0xc0..=0x17f => Some(char::from(LATIN[code as usize - 0xc0])),
        0x300..=0x36f => None,
        code @ 0x410..=0x42f => char::from_u32(code + 0x20),
        0x625 => Some('ا'),
        0x1ea0..=0x1eb7 => Some('a'),
        // A Latin-1 byte in a URL, which is most often an accented e.
        0xfffd => Some('e'),
        _ => Some(letter),
    };
    if text.is_ascii() { text.into() } else { text.chars().filter_map(fold).collect() }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_word_is_found_with_its_own_meaning() {
        for (meaning, words) in MEANINGS {
            for word in words.split(' ') {
                assert_eq!(folded(word), word);
                assert_eq!(meaning_of(&[word.as_bytes()]), Some(meaning), "{word}");
            }
        }
    }
}
