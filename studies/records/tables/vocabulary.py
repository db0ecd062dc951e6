"""What labs call their channels and dimensions. Words are stems, compared without accents."""

import re
import unicodedata
from functools import lru_cache
from typing import Literal

from .units import Quantity

Role = Literal[
    "force", "stress", "extensometer", "crosshead", "displacement", "strain", "time", "other"
]
SpecimenKind = Literal["smooth", "notch", "hole", "shear", "groove"]


@lru_cache(maxsize=4096)
def plain(text: str) -> str:
    """Lower case, no accents, and single spaces between words."""
    text = re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z])", " ", unicodedata.normalize("NFKD", text))
    text = text.replace("∆", "Δ")
    letters = "".join(c for c in text.casefold() if not unicodedata.combining(c))
    return re.sub(r"[\W_]+", " ", letters).strip()


_FOREIGN: set[str] = set()


def _words(*groups: str) -> re.Pattern[str]:
    """`_` is a space that may be left out. `<` and `>` are the ends of a word."""
    stems = " ".join(groups).split()
    _FOREIGN.update(stem.strip("<>").replace("_", " ") for stem in stems if not stem.isascii())
    marks = {"<": r"(?<![^\W\d])", ">": r"(?![^\W\d])", "_": " ?"}
    return re.compile(
        "|".join(
            "".join(marks.get(part) or plain(part) for part in re.split("([<>_])", stem))
            for stem in stems
        )
    )


# In the order of the test: the first that matches decides.
_ROLES: dict[Role, re.Pattern[str]] = {
    "other": _words(
        # Not measured, or not along the specimen, or not engineering values.
        "command <cmd> set_point <soll consigne target <error> fehler <limit 指令 设定",
        "<max> maximum <min> minimum <peak <valley fmax 最大 峰值",
        "<rate> speed veloci vitesse geschwindig 速度 скорость",
        "transvers lateral <quer radial diamet durchmesser <width breite thickness dicke 横 幅",
        "<plastic <plastisch",
        "torque moment torsion temperat modul energ <work> arbeit cycle zyklus <area>",
    ),
    "time": _words(
        "<time <zeit zeit> <temps> tiempo <tempo> <tijd <tid> <czas <čas> <aika> <zaman> <süre>",
        "время 時間 时间 時刻",
    ),
    "extensometer": _words(
        "extensom estensim ekstensom extenzom <clip standard_travel standard_weg",
        "standard_extension course_standard feindehn dehnungsaufnehmer ansetzaufnehmer wegfein",
        "<video <dic> <optical <laser gauge_disp gauge_ext gauge_elong gage_disp gage_ext",
        "экстензометр тензометр 伸び計 引伸 標点 标距",
    ),
    "crosshead": _words(
        "cross_head <xhead travers travesaño travessa cruceta <stroke <machine <maschine macchina",
        "<máquina actuator actionneur <piston kolben <ram> <lvdt <grip <position <posici <posizion",
        "<posição <positie <pozycja <course> <corsa> <carrera <curso> <hub> nominal_strain",
        "nominelle_dehnung trawers příčník траверс <ход> положение",
        "ストローク クロスヘッド 横梁 橫樑 行程 位置",
    ),
    "stress": _words(
        "stress spannung contrainte <tensión <tensão <tensione esfuerzo sforzo <spanning spänning",
        "naprężeni napětí jännitys gerilme <sigma <σ> напряжени 応力 应力 應力 응력",
    ),
    "force": _words(
        "<force force> <load load> kraft <last> belast <charge> <effort fuerza <carga> <forza",
        "<carico <força kracht <siła <sila obciążeni <síla zatížení <voima kuorma kuvvet <yük>",
        "<erő> <forța δύναμη сила усилие нагрузка 荷重 試験力 力 负荷 負荷 载荷 載荷 하중",
    ),
    "strain": _words(
        "strain dehnung déformation deformaci deformazion deformação <rek> töjning odkształceni",
        "<δl_l0> <dl_l0> delta_l_l0 venymä <eps <ε> деформаци ひずみ 歪 应变 應變 변형률",
    ),
    "displacement": _words(
        "<disp displacement extensi elongat elongaci <travel deflect distance <ext> <delta_l <dl>",
        "weg> verformung verlängerung längenänderung verschiebung déplacement allongement",
        "desplazamiento alargamiento spostamento allungamento deslocamento alongamento extensão",
        "verplaatsing verlenging förskjutning förlängning forlengelse przemieszczeni wydłużeni",
        "<droga> <posun prodloužení <dráha> siirtymä <uzama elmozdulás deplasare μετατόπιση <δl>",
        "<extend перемещени удлинени 変位 伸び 位移 变形 變形 伸长 伸長 變位 변위",
    ),
}
_SYMBOLS: dict[str, Role] = {"f": "force", "p": "force", "u": "displacement", "t": "time"}
_TRUE = _words(
    "<true> <wahr <vrai verdader verdadeir <vera> <log> <ln> logarit hencky cauchy 真 истин"
)
_ENGINEERING = _words(
    "<eng> <engg> engineer nominal nominell technisch convention ingenier engenhar 公称 工程 условн"
)
_LENGTH = _words(
    "<length <länge messlänge longueur longitud> lunghezza comprimento <separation длина"
)
# These hold a character that means "transverse" by itself.
_CROSSBEAM = _words("横梁")

_DIMENSIONS = {
    "parallel_length": _words(
        "parallel_l reduced_section versuchslänge parallele_länge longueur_calibrée <lc>",
        "longitud_calibrada lunghezza_parallela рабочая_длина 平行部長 平行长度 平行段",
    ),
    "gauge_length": _words(
        "gauge_length gage_length messlänge meßlänge longueur_initiale longueur_de_jauge <l0> <lo>",
        "longueur_entre_repères base_de_mesure longitud_inicial lunghezza_iniziale tratto_utile",
        "comprimento_inicial meetlengte długość_pomiarowa расчетная_длина <gl> <le>",
        "標点距離 標点間距離 ゲージ長 标距 標距",
    ),
    "area": _words(
        "<area> cross_section querschnitt <section> <sección <sezione <aire> <s0> <so> przekrój",
        "площадь 断面積 面积 面積",
    ),
    "diameter": _words("diamet durchmesser średnica průměr <d0> <dia> <ø диаметр 直径 直徑"),
    "thickness": _words(
        "thickness dicke épaisseur espesor spessore espessura dikte grubość tloušťka <a0>",
        "толщина 厚",
    ),
    "width": _words(
        "width breite largeur <ancho anchura larghezza largura breedte szerokość šířka <b0>",
        "ширина 幅 宽 寬",
    ),
    "length": re.compile(r"^(specimen |sample )?(properties )?(initial |original )?length$"),
}
# A symbol means what its unit allows.
_BY_SYMBOL: dict[str, dict[Quantity, str]] = {
    "d": {"length": "diameter"},
    "b": {"length": "width"},
    "w": {"length": "width"},
    "t": {"length": "thickness"},
    "a": {"length": "thickness", "area": "area", "strain": "elongation"},
    "s": {"area": "area"},
    "du": {"length": "final_diameter"},
    "df": {"length": "final_diameter"},
    "su": {"area": "final_area"},
    "af": {"area": "final_area"},
    "lu": {"length": "final_length"},
    "lf": {"length": "final_length"},
    "e": {"stress": "modulus"},
    "z": {"strain": "reduction_of_area"},
    "ra": {"strain": "reduction_of_area"},
}
# What a lab reports of a test, by the definitions of ISO 6892-1.
_RESULTS: dict[tuple[Quantity, str], re.Pattern[str]] = {
    ("stress", "modulus"): _words(
        "young modul <me> <emod slope_of_linear модуль 弾性率 ヤング 弹性模量"
    ),
    ("stress", "proof_strength"): re.compile(r"(?<![\d])0 ?20?(?!\d)"),
    ("stress", "tensile_strength"): _words(
        "<rm> <uts> ultimate tensile_strength zugfestigkeit stress_at_max résistance_à_la_traction",
        "resistencia_a_la_tracci resistência_à_tra прочности 引張強 抗拉强度",
    ),
    ("force", "peak_force"): _words(
        "<fm> <f_max> maximum_load maximum_force <max_load <max_force peak_load peak_force",
        "höchstkraft maximalkraft 最大荷重 最大試験力 最大力",
    ),
    ("strain", "reduction_of_area"): _words(
        "reduction_of_area reduction_in_area area_reduction einschnürung striction estricci 絞り",
        "断面收缩 сужение",
    ),
    ("strain", "r_value"): re.compile(
        r"^r( \d+ \d+)?$|\br ?(value|wert)|lankford|plastic strain ratio|senkrechte anisotropie"
    ),
    ("strain", "uniform_elongation"): _words("<ag> uniform_elong gleichmaßdehnung 一様伸び"),
    ("strain", "elongation"): re.compile(
        _words(
            "elongation_after elongation_at_break elongation_at_fracture bruchdehnung",
            "allongement_après allongement_à_la_rupture 破断伸び 断后伸长",
        ).pattern
        + r"|^a ?\d+( ?\d+)?( ?mm)?$"
    ),
}
_FINAL = _words("final after_fracture nach_bruch nach_dem_bruch après_rupture 断后 破断後")
_NO_RESULT = _words("<true> <wahr shear schub tangent <min> <soll limit spec> range <sd> deviation")
_KINDS = {
    "tension": _words(
        "tensil <tension> zugversuch zugprüf traction tracci trazion tração 引張 拉伸"
    ),
    "bending": _words(
        "flexur <bend_test <bending_test point_bend support_span biegeversuch biegeprüf stützweite",
        "durchbiegung <flexion flessione <flexão изгиб 曲げ 弯曲",
    ),
    "compression": _words(
        "compressive compression> druckversuch druckprüf stauch compresión compressão compressione",
        "druckspannung ściska tlakov compresiv compressiv basma сжати сжимающ 圧縮 压缩",
    ),
}
# In the names of tests. The first that matches decides.
_SPECIMENS: dict[SpecimenKind, re.Pattern[str]] = {
    "shear": _words("shear <scher <sh> cisaill cortante cizall cisalh taglio сдвиг せん断 剪"),
    "hole": _words("<hole loch bohrung <ch> <chd> <trou> agujero <foro> <furo> отверсти 穴 孔"),
    "groove": _words("groove <nut> plane_strain <ps> <pst> 平面ひずみ 平面应变"),
    "notch": _words(
        "<notch <kerb <gekerbt <nt> <ndb entail entall intagli entalh надрез 切欠 缺口"
    ),
    "smooth": _words(
        "smooth unnotched dog_bone glatt ungekerbt <lisse <liso <lisa <lisci <sdb> <ut> uniaxial",
        "гладк 平滑 光滑 单向 单轴",
    ),
}
_NOT_INITIAL = _words(
    "final after fracture break reduction <neck <grip shoulder <total overall <inner <head",
    "<nach> bruch einschnür einspann <kopf gesamt après rupture rotura rottura tolerance <pin>",
    "после конечн 破断 断后 斷後 絞り",
)
_WIDTH = _words("transvers lateral <quer width breite largeur <ancho larghezza 横 幅 宽")
_NOT_WIDTH = _words("<plastic <plastisch <rate> force load kraft stress querschnitt querhaupt 横梁")
_NAME_LABEL = re.compile(
    r"(specimen|sample|test|probe|proben|eprouvette|probeta)? ?"
    r"(name|id|label|no|nr|number|nummer|bezeichnung|kennung)?s?"
)
_FRACTURE = _words("after_fracture at_break at_fracture bruchdehnung après_rupture 破断 断后")


@lru_cache(maxsize=4096)
def role_of(name: str) -> Role | None:
    text = plain(name)
    if _CROSSBEAM.search(text):
        return "crosshead"
    roles: list[Role] = [role for role, words in _ROLES.items() if words.search(text)]
    if not roles:
        return _SYMBOLS.get(text)
    if _TRUE.search(text) and roles[0] != "other" and {"stress", "strain"} & {*roles}:
        return "stress" if "stress" in roles else "strain"
    # "Machine force" and "Actuator load" name where a force was measured.
    return "force" if roles[0] in ("extensometer", "crosshead") and "force" in roles else roles[0]


def is_true_value(name: str) -> bool:
    """Whether a stress or a strain of this name is the true one, and not the engineering one."""
    return bool(_TRUE.search(plain(name)))


def is_own_ratio(name: str) -> bool:
    """Whether it names ΔL/L0."""
    return bool(re.fullmatch(r"(δ|d|delta )l l0", plain(name)))


def is_width_channel(name: str) -> bool:
    text = plain(name)
    return bool(_WIDTH.search(text)) and not _NOT_WIDTH.search(text)


def is_name_label(cell: str) -> bool:
    return bool((text := plain(cell[:40])) and _NAME_LABEL.fullmatch(text))


def is_engineering_value(name: str) -> bool:
    return bool(_ENGINEERING.search(plain(name)))


def is_whole_length(name: str) -> bool:
    text = plain(name)
    return text == "l" or bool(_LENGTH.search(text))


def meanings_of(label: str) -> dict[Quantity, str]:
    """Which size of the specimen or result of the test `label` names, by the kind of its unit."""
    text = plain(label)
    if len(text) > 80:
        return {}
    if by_symbol := _BY_SYMBOL.get(re.sub(r"(?<=^[a-z]) ?[0o]$", "", text)):
        return by_symbol
    found: dict[Quantity, str] = {}
    for (quantity, name), words in _RESULTS.items():
        if words.search(text) and not _NO_RESULT.search(text):
            found.setdefault(quantity, name)
    size = next((name for name, words in _DIMENSIONS.items() if words.search(text)), None)
    if _FINAL.search(text) or (size and re.search(r" (f|u|end|ende)$", text)):
        size = "length" if size == "gauge_length" or (not size and _LENGTH.search(text)) else size
        size = f"final_{size}" if size in ("diameter", "area", "length") else None
    elif _NOT_INITIAL.search(text):
        size = None
    if size:
        found["area" if size.endswith("area") else "length"] = size
    return found


def kind_named(text: str) -> str | None:
    """The kind of test that `text` speaks of. Machines and load cells for both speak of tension."""
    text = plain(text)
    return next((kind for kind, words in _KINDS.items() if words.search(text)), None)


def specimen_named(text: str) -> SpecimenKind | None:
    text = plain(text)
    return next((kind for kind, words in _SPECIMENS.items() if words.search(text)), None)


def mentions_fracture(text: str) -> bool:
    return bool(_FRACTURE.search(plain(text)))


def known_foreign_letters(text: str) -> int:
    """How much of `text` is known words beyond ASCII. The right code page gives the most."""
    text = text.casefold()
    return sum(sum(not c.isascii() for c in word) for word in _FOREIGN if word in text)
