"""The words of labels and bids, in the languages that exports commonly come in.

All are compared as `words_of` gives them: in lower case, and without accents. An underscore joins a phrase.
"""

import re
import unicodedata

_CAMEL_CASE = re.compile(r"(?<=[a-z]{2})(?=[A-Z])")
_WORD = re.compile(r"\d+|[^\W\d_]+")


def words_of(text: str) -> list[str]:
    """Return the words and numbers of a text: `userId2` gives `user`, `id` and `2`."""
    text = _CAMEL_CASE.sub(" ", text).casefold().replace("#", " number ")
    if not text.isascii():
        letters = unicodedata.normalize("NFKD", text.replace("n°", "no "))
        text = "".join(letter for letter in letters if not unicodedata.combining(letter))
    return _WORD.findall(text)


def key_of(text: str) -> str:
    """Return a word or phrase in the form that the sets of this module hold."""
    return "".join(words_of(text))


def _keys(*lines: str) -> frozenset[str]:
    return frozenset(key_of(word) for line in lines for word in line.split())


PEOPLE = _keys(
    "agent person people player participant bidder voter respondent reviewer student heir member user who pupil",
    "referee pc employee staff worker applicant candidate child customer nurse teacher volunteer learner rater judge",
    "schüler schülerin studierende studierender teilnehmer teilnehmende gutachter benutzer nutzer mitarbeiter erbe",
    "étudiant étudiante élève relecteur évaluateur rapporteur utilisateur personne héritier membre",
    "estudiante alumno alumna revisor usuario persona participante aluno estudante utente studente revisore",
    "studentin teilnehmerin gutachterin mitarbeiterin kunde client cliente klant avaliador evaluador parecerista aluna",
    "utilizador funcionário empleado employé medewerker visitor team équipe equipo equipa",
    "leerling deelnemer gebruiker beoordelaar persoon elev uczeń recenzent opiskelija öğrenci",
    "студент ученик участник рецензент пользователь 学生 用户 审稿人 학생 סטודנט",
)
MAYBE_PEOPLE = _keys("pc staff equipo")  # these are also things
THINGS = _keys(
    "item good object resource paper submission manuscript article abstract proposal forum project course topic",
    "film movie book product task shift seminar module workshop thesis activity alternative option room slot job",
    "projekt kurs thema beitrag artikel gegenstand einreichung projet cours sujet objet soumission papier",
    "proyecto curso tema artículo objeto película projeto artigo progetto corso articolo oggetto",
    "produkt produit producto produto prodotto trabalho trabajo submissão ponencia disciplina asignatura atelier",
    "onderwerp vak cursus temat projekti проект курс тема статья 项目 课程 论文",
)
PERSONAL_IDS = _keys(
    "matricule matrícula matricola matrikel matrikelnummer matrikelnr matriculation_number roll_number roll_no",
    "matr_nr mat_nr legajo expediente número_mecanográfico numer_albumu",
    "registration_number phone_number telephone_number mobile_number telefonnummer personnummer dni 学号 学籍番号 학번",
)
# What a label may say of a person or a thing.
PARTS = {
    "id": PERSONAL_IDS | _keys("id uid uuid identifier identifiant kennung"),
    "number": _keys("number no nr num nummer numéro numer code código lfd_nr s/n номер 编号 番号"),
    "name": _keys(
        "name username login nickname nom nombre nome naam namn navn nimi nazwa имя фио 姓名 氏名 名前 이름 שם"
    ),
    "first": _keys(
        "first first_name given_name forename fname vorname prénom voornaam förnamn fornavn etunimi imię jméno"
    ),
    "last": _keys(
        "last last_name family_name surname lname nachname familienname nom_de_famille apellido apellidos cognome",
        "sobrenome apelido achternaam efternamn etternavn efternavn sukunimi nazwisko příjmení фамилия",
    ),
    "email": _keys("email mail emailadres mailadresse emailadresse courriel correo correo_electrónico epost почта"),
    "title": _keys("title titel titre título titolo tytuł название"),
}
# Of the words for a number, those that are no abbreviation may name an item.
MAYBE_NUMBERS = _keys("number code código")
FILLERS = _keys("what is your the of please enter full address adresse e s de d del du do da di des der votre complet")

VALUES = _keys(
    "value valuation utility bid score point rating affinity similarity stars",
    "wert bewertung punkte punktzahl gebot valeur notation valor puntuación puntos nota pontuação valore punteggio",
    "sterne valoración calificación avaliação cijfer",
    "voto waarde waardering punten beoordeling poäng betyg ocena punkty pisteet оценка балл баллы 评分 分数",
)
RANKS = _keys(
    "rank ranking ranked position place order rang rangfolge platz reihenfolge classement ordre rango orden puesto",
    "posición posizione classifica ordem rangorde volgorde plaats miejsce ранг место 排名 順位 순위",
    "platzierung wunschrang rangnummer rangliste posição classez ordena ordene ordne ordnen rangschik",
)
# `Order 1` or `Place A` may well name an item.
MAYBE_RANKS = _keys(
    "position place order platz ordre orden puesto posición posizione posição ordem plaats miejsce место"
)
# What follows a number in a label that explains its scale, as in `1 = best`.
BEST = _keys(
    "best highest top first favourite favorite most_preferred most_wanted most_liked most_interested most_desired",
    "beste bester höchste liebsten am_liebsten meilleur préféré mejor favorito preferido melhor migliore hoogste",
)
WORST = _keys("worst lowest least schlechteste niedrigste pire peor pior peggiore slechtste laagste")
CHOICES = _keys(
    "choice pick wish wahl wunsch choix vœu voeu opción elección opção escolha scelta keuze keus wens val valg",
    "handsval toive wybór выбор 志愿 希望 志望 지망",
)
RESERVES = _keys("backup reserve fallback ersatz ersatzwunsch ersatzwahl reserva")
NO_CHOICE = _keys(
    "none no_preference no_choice not_applicable keine keiner kein k.a. keine_angabe aucun aucune néant ninguno",
    "ninguna nenhum nenhuma nessuno nessuna geen n.v.t.",
)
# A number under one of these may be a value or a rank. Under a priority, it is mostly a rank.
PRIORITIES = _keys("priority prio priorität priorité prioridad prioridade priorità prioriteit prioritet приоритет")
PREFERENCES = PRIORITIES | _keys("preference pref interest interesse intérêt präferenz preferencia preferenza voorkeur")
RANK_WORDS = CHOICES | PREFERENCES | RANKS
WEIGHTS = _keys("gewicht gewichtung poids pondération peso ponderación weging vikt waga вес 权重")
SHARES = _keys(
    "share shares percent percentage portion stake quota weight entitlement entitled fraction proportion anteil",
    "erbteil aandeel",
)
ADDRESSING = _keys("you your ihr ihre dein deine votre uw jouw")  # a label with one of these asks a question
TOTALS = _keys(
    "total totals sum sums subtotal summe gesamt somme suma totale totaal summa razem итого 合计 合計",
    "gesamtergebnis gesamtsumme insgesamt eindtotaal soma somma totaux",
)
MEANS = _keys("average avg mean mittelwert durchschnitt moyenne promedio media gemiddelde")
CAPACITIES = _keys("capacity capacities kapazität capacité capacidad capacità capaciteit kapacitet")
# These may as well name an item, or a person called Max.
MAYBE_CAPACITIES = _keys(
    "quota limit load seats places slots spots copies quantity plätze plazas cupo posti vagas plaatsen"
)
NO_LIMIT = _keys("unlimited no_limit inf unbegrenzt illimité ilimitado onbeperkt")
BOUNDS = {"max": _keys("max maximum maximal"), "min": _keys("min minimum minimal")}
COUNTED = _keys("owner review load size seat place bundle anzahl teilnehmerzahl aantal")
TIMES = _keys(
    "timestamp time date datetime submitted created modified updated zeitstempel datum zeit horodateur horodatage",
    "tijdstempel fecha marca_temporal carimbo_de_data_hora informazioni_cronologiche tidsstämpel отметка_времени",
)
NOTES = _keys(
    "note comment remark reason feedback kommentar bemerkung anmerkung commentaire remarque comentario opmerking"
)
REASONS = NOTES | _keys("why motivation begründung warum pourquoi motivo waarom")
ASIDES = REASONS | _keys("text label allocation explanation")  # what an export has for each item beside its value
# What forms ask or record beside the bids. In a plain matrix, these may still be items.
DETAILS = _keys(
    "age alter âge edad leeftijd gpa semester postcode zip zip_code postal_code plz year_of_study year_of_birth",
    "gender duration latitude longitude idade tussenvoegsel location_latitude location_longitude ip_address",
    "response_type distribution_channel user_language external_data_reference lastpage startlanguage",
)
# What a sheet may have in a row or a column beside the bids, for its own accounts.
BOOKKEEPING = _keys(
    "count median highest lowest highest_bid best_bid price cost market_value appraisal estimate example budget fte",
    "remaining remainder points_left points_remaining remaining_points unspent checksum",
)
COSTS = _keys("cost costs penalty distance dissatisfaction disutility regret kosten coût coste")  # less is better
# What choices may be for, where there is a list for each.
PERIODS = _keys("week day period term session block round semester woche tag runde semaine jour semana día")
DAYS_AND_PARTS = _keys(
    "morning afternoon evening monday tuesday wednesday thursday friday saturday sunday spring summer autumn fall",
    "winter vormittag nachmittag montag dienstag mittwoch donnerstag freitag matin",
)
LISTS = _keys("list liste lista lijst")
MAYBE_DETAILS = _keys(
    "year class group grade cohort section level jahr jahrgang klasse gruppe année classe groupe klas groep clase",
    "grupo turma status progress finished seed department faculty institution affiliation",
)

ORDINALS = {
    key: position
    for position, line in enumerate(
        [
            "first top erst erste erster premier première primera primero primer primeira prima eerste första første",
            "second zweit zweite zweiter deuxième seconde segunda segundo seconda tweede andra andre",
            "third dritt dritte dritter troisième tercera tercero terceira terza derde tredje",
            "fourth viert vierte vierter quatrième cuarta quarta vierde",
            "fifth fünft fünfte fünfter cinquième quinta vijfde",
            "sixth",
            "seventh",
            "eighth",
            "ninth",
            "tenth",
        ],
        start=1,
    )
    for key in _keys(line)
}
# `Erstwunsch` and the like.
ORDINALS |= {
    start + end: ORDINALS[start] for start in ("erst", "zweit", "dritt", "viert") for end in ("wunsch", "wahl")
}
ENGLISH_ENDINGS = _keys("st nd rd th")
ORDINAL_ENDINGS = ENGLISH_ENDINGS | _keys("e er re ère ème eme de ste te o a ra da й 第")

CONFLICTS = _keys(
    "conflict conflicts conflicted coi conflict_of_interest konflikt befangen conflit conflicto conflitto conflito",
    "конфликт",
)
# What a list may have beside conflicts.
ASSIGNMENTS = _keys("primary secondary review meta assign assigned assignment force forced lock locked fixed required")
NO_BID = _keys("not_entered no_bid")
YES = _keys("yes y ja oui sí sim tak ano kyllä evet да כן 是 はい")
_MAYBE = _keys(
    "maybe perhaps if_need_be vielleicht peut-être quizás quizá tal_vez talvez forse misschien kanske kanskje måske",
    "może ehkä belki возможно может_быть אולי 也许",
)
_NO = _keys("no n nein non nee não nej nei nie ne ei hayır нет לא 否 いいえ")
# Each scale lists its levels, best first. The first that has all of a file's words is the file's.
SCALES = [
    [YES, _MAYBE, _NO],
    [YES, _MAYBE, _keys("no_answer no_response"), _NO],
    [_keys("eager"), _keys("willing"), _keys("in_a_pinch"), _keys("not_willing")],
    [_keys("very_high"), _keys("high"), _keys("neutral"), _keys("low"), _keys("very_low")],
    [
        _keys("high hoch élevé alto alta hoog"),
        _keys("medium mittel moyen medio media gemiddeld"),
        _keys("low niedrig faible bajo baja baixo baixa laag"),
    ],
    [_keys("approved agree"), _keys("neutral skipped neutral/skipped pass"), _keys("disapproved disagree")],
]
BIDS = CONFLICTS.union(NO_BID, *(level for scale in SCALES for level in scale))
TICKS = YES | CONFLICTS | _keys("1 x true forbidden forced")
BLANKS = _NO | _keys("0 false none")
