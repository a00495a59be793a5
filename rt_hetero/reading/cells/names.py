"""What a column's name says about its content, in the languages that agencies publish in."""

import re
import unicodedata


def _any(words: str) -> re.Pattern[str]:
    return re.compile("|".join(words.split()))


# Each pattern is matched against whole words, in lower case and without accents.
DATE = _any(
    r"dates? \w*datum data dato fecha dt tarih tarikh tanggal paiva\w* дата 日付 日期 年月日 날짜 일자"
)
DAY = _any("days? t time tag jour dia giorno dag dd")
WEEK = _any(
    r"\w*weeks? week(num\w*|no|nr) wk \w*woche kw semaine semana settimana vecka uge uke viikko 週 周"
)
MONTH = _any("month monat mois mes mese maand manad mm")
YEAR = _any(r"(iso|epi|mmwr)?year yr \w*jahr annee ano anno jaar ar yyyy 年")
ISO = _any(r"(year|week)*iso(\d*|(week|wk|year|yr|woche|jahr|kw)\w*)")
MMWR = _any(r"\w*mmwr\w* (year|week|sem)*(cdc|epi)((week|wk|year|yr)\w*)? epidem(?!iologique)\w*")
WEEK_START = _any(r"\w*start\w* \w*begin\w* commenc\w* monday debut ini(se)? inicio inicial inizio \w*anfang")
WEEK_END = _any(r"(week)?end(ing|ed|date)? \w*ende fin fim fine")
CASES = _any(
    r"(new|daily|total|cum|confirmed|covid)*cases? i incidence inc(data)? counts? confirm(ed)? positives? "
    r"infections? infected f(a|ae)lle fall fallzahl(en)? neuinfektionen cas casos casi positivi positivos "
    r"positifs confirmados confirmes gevallen tilfaelde tilfeller kasus kes случаи "
    r"\w*(陽性者|感染者|确诊|確診|病例|확진)\w*"
)
TOTAL = _any(
    r"total[estn]?(cases)? totaal totali \w*gesamt summe summa sum subtotal overall all alle всего итого "
    r"合計 合计 総数"
)
SUM = _any(r"(sub)?total[estni]? totaal \w*gesamt (zwischen)?summe всего итого 合計 合计 小計 総数")
CUMULATIVE = _any(r"cum(ul\w*|cases|sum)? a?ccumul\w* acumul\w* kumul\w* running \w*(累計|累计|累積|누적)\w*")
PLAIN = _any(
    r"new newly daily weekly reported notified number num no n nb of de di the covid(19)? 19 per day lab "
    "nuovi nuevos novos neue nouveaux nieuwe nya antal anzahl aantal nombre numero data pcr 単日"
)
IMPORTED = _any(r"import(s|ed|ados|es|ati|iert)?")
LOCAL = _any("local locally locales domestic autochthonous")
REGION = _any(
    r"regions? regione regiao state states estado province provincia countr(y|ies)\w* county district "
    r"location area \w*land \w*kreis prefecture canton ccaa municipality city jurisdiction territory pais "
    r"pays 都道府県"
)
A_COUNTRY = _any(r"(?!bundes)\w+land")
AGE = _any(r"ages? age(d|group|band|grp)s? alter altersgruppen? edad idade eta leeftijd\w* alder\w*")
GROUP = _any(r"ages? groups? sex(es)? genders? persons people races? types? combined grand national")
_CODES = (
    r"ids? u?uid geoid identifi(er|ant) (post|zip|geo|area)?codes? cod(igo|ice)? \w*schlussel "
    r"fips zip plz ags nuts\d? ibge insee"
)
CODE = _any(_CODES)
LABEL = _any(
    rf"{_CODES} index row x y unnamed age alter edad lat latitude lon long longitude lng pop(ulation|\d+)?"
)
ONE_CASE = _any("case fall caso")
VALUE = _any("values? valor valeur valore wert observations? obs n freq(uency)? anzahl antal aantal nombre")
DELAY = _any(r"(report(ing)?)?(delay|lag) \w*verzug \w*verzogerung delai retraso atraso ritardo vertraging")
DURATION = _any("duration interval stay dauer duree duracion")
REPORT = _any(r"report\w* rep notif\w* melde\w* declar\w*")
DAYS, WEEKS = _any("d days? tage jours dias"), _any("w wks? weeks? wochen semaines semanas")
OTHER_UNIT = _any("h hrs? hours? minutes months")
MEASURE = _any("variable metric indicator measure signal target outcome dx")
OTHER_MEASURE = _any(
    r"\w*death\w* dead died fatal\w* \w*todes\w* deces decedut\w* fallecid\w* obitos avlid\w* \w*hosp\w* "
    r"\w*ospedal\w* admi\w* icu uci intensiv\w* recover\w* recuper\w* active tests? tested tamponi vacc\w* "
    r"doses? rate ratio percent\w* pct avg average mean smoothed \w*100k 100000 million \w*死亡\w*"
)
TESTS = _any(
    r"(new|daily|total|cum|pcr)*test(s|ed|ing|es|ati|ungen|er)? specimens? samples swabs tamponi pruebas "
    r"denominator \w*(検査|检测|검사)\w*"
)
SITES = _any(
    r"sites? hospitals facilities providers practices clinics labs laboratories centres centers units "
    r"sentinels?"
)
REPORTING = _any(r"\w*hosprep reporting participating coverage completeness")
SHARE = _any(r"percent\w* pct perc share prop(ortion)? fraction coverage completeness rate anteil")
NEW = _any(r"new\w* daily weekly nuovi nuevos neue nouveaux")
RELEASE = _any(r"as vintage release\w* issue version snapshot publi\w* updated?")
RESULT = _any(r"pos(itiv\w*)? neg(ativ\w*)? pending per ratio delay lag ids? code date")
INCOMPLETE = _any(r"incomplet[eoa]? partial(ly)? delay(ed)? unvollstandig onvolledig")
COMPLETE = _any("complet[eoa]? vollstandig volledig")
FLAG = _any("period flag is has within")
NOT = _any("not non no")
PERSON = _any(rf"{_CODES} index age alter edad idade sex sexo sexe gender geschlecht")
OFFSPRING = _any("secondary offspring")
UNKNOWN = _any(r"unknown missing unbekannt inconnu desconocido onbekend okand 不明")


def key(name: object) -> str:
    """Text without its case or spacing, for comparing what was typed with what was saved."""
    return " ".join(unicodedata.normalize("NFKC", str(name)).casefold().replace("_", " ").split()).rstrip(".")


def words(name: str) -> list[str]:
    """The words of `NewCases`, `new_cases` or `New cases`."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name[:200])
    bare = re.sub(r"(?<=[a-z])[\u0300-\u036f]+", "", unicodedata.normalize("NFKD", spaced).casefold())
    return re.findall(r"[^\W_]+", unicodedata.normalize("NFC", bare))


def says(name: str, *patterns: re.Pattern[str]) -> bool:
    """Whether some word of the name has one of these meanings."""
    return any(pattern.fullmatch(word) for word in words(name) for pattern in patterns)


def says_only(name: str, meaning: re.Pattern[str], *also: re.Pattern[str]) -> bool:
    """Whether the name has this meaning and nothing that narrows it, as `child` narrows `cases`."""
    return says(name, meaning) and all(says(word, meaning, PLAIN, *also) for word in words(name))
