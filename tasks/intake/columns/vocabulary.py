"""The headers and cell values that need no setting: English, Indonesian, SAP PM and Maximo."""

import re
import unicodedata

from tasks.intake.values.numbers import UNITS

# As in "Hour(s)". With a space before it, the s is seconds.
PLURAL = re.compile(r"(?<=[^\W\d_])\(s\)", re.IGNORECASE)


def plain(text: str) -> str:
    """Letters and digits alone, in lower case, so that `Start_Date` and `start date` are one."""
    return re.sub(r"[\W_]+", "", unicodedata.normalize("NFKC", text).casefold())


def fold(value: str) -> str:
    """A value without its case or surplus spaces."""
    return " ".join(value.split()).casefold()


def bracketed(header: str) -> list[str]:
    """What stands in round or square brackets."""
    return re.findall(r"[(\[](.*?)[)\]]", header)


def split_header(header: str) -> tuple[list[str], str | None]:
    """The keys that a header may be known by, the most exact first, and the unit of time that it states."""
    text = unicodedata.normalize("NFKC", header)
    bare = re.sub(r"[(\[].*?[)\]]", " ", text)
    words = re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", bare).casefold())
    noted = re.findall(r"[^\W_]+", " ".join(bracketed(PLURAL.sub("", text))).casefold())
    # In "Time to F or S", S is a suspension.
    stated = re.sub(r"\bf (or )?s\b", "", " ".join(words)).split()
    unit = next((UNITS[word] for word in [*noted, *reversed(stated)] if word in UNITS), None)
    short = [
        word for word in words if word not in UNITS and word not in ("in", "dalam", "utc", "km", "rp", "usd")
    ]
    return [plain(text), "".join(words), "".join(short)], unit


def names_an_id(header: str) -> bool:
    return bool(re.search(r"(?i:\b|_)(?i:id|code|no)$|ID$|Id$", header))


def _ranks(*tiers: str) -> dict[str, int]:
    """Where a file has headers of two tiers, the earlier tier wins."""
    return {plain(name): rank for rank, tier in reversed(list(enumerate(tiers))) for name in tier.split(",")}


def _named(nouns: str) -> str:
    forms: tuple[str, ...] = (
        "{}",
        "{} name",
        "nama {}",
        "{} id",
        "id {}",
        "{} no",
        "no {}",
        "{} number",
        "nomor {}",
    )
    forms += ("{} code", "kode {}", "{} tag")
    return ",".join(form.format(noun) for noun in nouns.split(",") for form in forms)


def _dated(nouns: str) -> str:
    forms: tuple[str, ...] = (
        "{}",
        "{} date",
        "date {}",
        "date of {}",
        "{} time",
        "time {}",
        "time of {}",
        "{} at",
        "{} on",
    )
    forms += ("{} date time", "{} timestamp", "timestamp {}", "tanggal {}", "tgl {}", "waktu {}", "jam {}")
    return ",".join(form.format(noun) for noun in nouns.split(",") for form in forms)


_PARTS = _named("component,komponen,subsystem")
_ASSETS = _named("equipment,asset,machine,mesin,peralatan,alat,aset") + ",assetnum,equnr"
_MACHINES = _named(
    "pump,pompa,turbine,elevator,lift,vehicle,kendaraan,truck,motor,compressor,device,unit,system,tag,item,part"
)
_COMPONENT = (
    _PARTS,
    _ASSETS,
    _MACHINES,
    "functional loc,functional location,func loc,tplnr",
    "location,lokasi,name,nama",
)
_PRODUCT = _ranks(
    _named("product,produk"), _named("model") + ",kapasitas mesin", "type,tipe,tipe motor,jenis,variant"
)
_UNIT = _ranks(
    _named("unit,serial,vin,chassis,frame,rangka,seri") + ",sn",
    "no mesin,nomor mesin,engine no,no polisi,nopol",
)
_SOLD = _dated("sold,sale,sales,purchase,purchased,pembelian,beli,penjualan,jual")
_COST = _ranks(
    "cost,costs,biaya,total cost,total biaya,actual cost,total actual costs,total act costs,acttotalcost",
    "claim cost,repair cost,biaya klaim,biaya perbaikan,claim amount",
)
_COUNT = "count,quantity,qty,frequency,freq,jumlah,frekuensi,units,number in state,jumlah unit"
_REPAIR = "repair time,time to repair,ttr,waktu perbaikan,lama perbaikan"
_MODE = _ranks("mode,failure mode", "cause,failure cause")
_METER = _ranks("meter,odometer,mileage,hour meter,reading,km")
_PARENT = _ranks(_named("parent"))
LIFE_UNITS = {
    "km": "km",
    "kms": "km",
    "kilometer": "km",
    "kilometers": "km",
    "kilometres": "km",
    "mi": "miles",
    "miles": "miles",
    "kilomiles": "kilomiles",
    "cycles": "cycles",
    "siklus": "cycles",
    "revolutions": "revolutions",
}
ANY_TIME = ("time", "waktu", "jam", "pukul")
_ANY_DATE = "date,tanggal,tgl,timestamp,date time,event date,event time," + ",".join(ANY_TIME)

HEADERS: dict[str, dict[str, dict[str, int]]] = {
    "events": {
        "component": _ranks(*_COMPONENT),
        "start": _ranks(
            _dated("failure,failed,fail,breakdown,kerusakan,rusak,gangguan,mulai rusak,mulai kerusakan")
            + ","
            + _dated("malfunct start,malfunction start,failure start,outage start,downtime start")
            + ",start malfn t,start of malfunctn,ausvn,auztv,faildate,out of service",
            _dated("start,started,mulai,begin,from") + ",down,down at,date down,time down",
            _dated("report,reported,occurred,kejadian,notif,notification"),
            _ANY_DATE,
            "actstart,actual start,bsc start,bsc start date,basic start date,bas start date",
        ),
        "end": _ranks(
            _dated("malfunct end,malfunction end,failure end,outage end,downtime end,restored,restore")
            + ",malfn end t,end of malfunctn,ausbs,auztb,back in service,returned to service",
            _dated("end,ended,finish,finished,selesai,selesai perbaikan,berakhir,repaired,fixed,to")
            + ",actfinish,actual finish,up,up at,date up,time up",
            _dated("completed,completion,resolved"),
        ),
        "work_start": _ranks("work start,actstart,actual start," + _dated("repair start,mulai perbaikan")),
        "duration": _ranks(
            "duration,downtime,outage,durasi,durasi kerusakan,lama kerusakan,lama gangguan,breakdown dur,"
            "breakdown duration,outage duration,downtime duration,total downtime,auszt,"
            "hours down,days down,minutes down"
        ),
        "repair_time": _ranks(_REPAIR + ",repair,perbaikan,repair duration,durasi perbaikan"),
        "type": _ranks(
            "breakdown,msaus",
            "worktype,event type,maintenance type,order type,pm type,job type,wo type,jenis pekerjaan,"
            "jenis perawatan,jenis pemeliharaan,tipe pekerjaan,jenis kegiatan",
            "type,jenis,tipe,notification type,notifictn type",
            "event,activity,kegiatan,planned,scheduled,preventive,terjadwal",
        ),
        "cost": _COST,
        "description": _ranks(
            "description,uraian,uraian pekerjaan,deskripsi,short text,original short text",
            "keterangan,remarks,remark,message",
            "comment,comments,notes,note,catatan",
        ),
        "mode": _MODE,
        "meter": _METER,
        "parent": _PARENT,
        "id": _ranks(
            "wonum,notification,qmnum," + _named("work order,wo,event,ticket").replace(",event,", ","),
            "order,aufnr,order no,order number,id",
        ),
    },
    "lifetimes": {
        "component": _ranks(*_COMPONENT),
        "time": _ranks(
            "time,ttf,time to failure,tbf,time between failures,lifetime,life,failure time,waktu,"
            "waktu antar kerusakan,state end time,time to f or s,time failed,time start,last inspected",
            "age,umur,usia,duration,durasi,operating time,running time",
            "hours,days,weeks,months,years,jam,hari,cycles,operating hours,running hours",
        ),
        "event": _ranks("event,failed,failure,f s,f or s,state f or s,gagal,rusak", "status,state"),
        "censored": _ranks("censored,right censored,is censored,suspended,suspension,tersensor"),
        "count": _ranks(_COUNT),
        "kind": _ranks("kind"),
        "time_end": _ranks("time end"),
        "entry": _ranks("entry,entry time,entry age,truncation"),
        "repair_time": _ranks(_REPAIR),
        "mode": _MODE,
    },
    "claims": {
        "product": _PRODUCT,
        "unit": _UNIT,
        "sold": _ranks(_SOLD, _dated("delivery,delivered,in service")),
        "claimed": _ranks(
            _dated("claimed,claim,klaim"),
            _dated("servis,service,repair,failure,failed,kerusakan,perbaikan"),
            "date,tanggal,tgl",
        ),
        "reported": _ranks(_dated("report,reported,filed,received")),
        "age": _ranks("age,umur,usia,age at claim,time in service"),
        "usage": _ranks(
            "usage,penggunaan,pemakaian,odometer,odo,mileage,km,kilometer,kilometres,miles,jarak tempuh"
        ),
        "cost": _COST,
    },
    "assets": {
        "component": _ranks(*_COMPONENT, "id"),
        "installed": _ranks(_dated("installed,install,installation,commissioned,in service"), "date"),
        "retired": _ranks(_dated("retired,retirement,decommissioned,removed")),
        "parent": _PARENT,
    },
    "readings": {"component": _ranks(*_COMPONENT), "date": _ranks(_ANY_DATE), "meter": _METER},
    "sales": {
        "product": _PRODUCT,
        "unit": _UNIT,
        "sold": _ranks(_SOLD, _dated("delivery,delivered,in service"), "date,tanggal,tgl,month,bulan"),
        "count": _ranks(_COUNT + ",units sold,terjual,unit terjual,jumlah terjual"),
    },
}
# What a component's name is only unique within, from the outside in.
OWNERS = (_ranks(_named("site,plant,station,pabrik")), _ranks(_ASSETS, _MACHINES.split(",item,")[0]))
PARTS = _ranks(_PARTS)
BREAKDOWN_FLAGS = _ranks("breakdown,msaus")
# Headers that say for sure that the column does not name components.
NOT_NAMES = re.compile(
    "status|cause|reason|mode|penyebab|sebab|action|tindakan|techn|teknisi|operator|shift|priorit|categor|kategori|"
    "message|comment|remark|note|descr|keterangan|severity|year|tahun|month|bulan|week|tbf|ttf|ttr|hours|"
    "cost|biaya|^code$|by$|dealer|customer|region|colou?r|warna"
)

_EVENT_TYPES = {
    "failure": "failure,failed,fault,breakdown,bd,cm,em,corrective,corrective maintenance,emergency,repair,"
    "unplanned,unscheduled,forced outage,unplanned outage,kerusakan,rusak,gangguan,perbaikan,korektif",
    "renewal": "renewal,overhaul,planned replacement,preventive replacement,scheduled replacement,"
    "penggantian terjadwal,penggantian preventif,turun mesin",
    "stop": "stop,inspection,shutdown,pm,preventive,preventive maintenance,preventative maintenance,planned,"
    "scheduled,planned maintenance,scheduled maintenance,planned outage,cleaning,inspeksi,pemeriksaan,"
    "preventif,perawatan rutin,terjadwal",
    "ignore": "ignore,informational",
}
EVENT_TYPES = {plain(word): meaning for meaning, words in _EVENT_TYPES.items() for word in words.split(",")}
PLANNED_WORK = r"(?i)overhaul|\bpreventi[vf]|\bscheduled\b|\bplanned\b|\bterjadwal\b|^inspe(ction|ksi)\b"
CANCELLED = ("can", "cancelled", "canceled", "batal", "dibatalkan")
YES_NO = dict.fromkeys(("1", "yes", "y", "true", "t", "ya", "x"), True) | dict.fromkeys(
    ("0", "no", "n", "false", "tidak"), False
)
FAILED = dict.fromkeys(("f", "failed", "failure", "fail", "gagal", "rusak"), True) | dict.fromkeys(
    ("s", "c", "suspended", "suspension", "censored", "rightcensored", "running", "survived", "tersensor"),
    False,
)
TOTAL = r"(sub ?|grand )?totals?|jumlah"
STATISTIC = r"sum|average|avg|mean|median|rata-rata|st(d|andard)?\.? ?dev(iation)?|mtbf|mttf|mttr"
# These may be names too, and are taken as totals only where they stand once.
TOTAL_PHRASE = (
    r"^((sub ?)?total|jumlah|average|mean|rata-rata|mtbf|mttf|mttr)\b|\btotal$|^(count|m(in|ax)(imum)?)\W*$"
)
DATE_LIKE = r"\d[-/.]\d+[-/.]\d{2}(\D|\d\d|$)|\d[- ][A-Za-z]{3,9}[- ]\d\d|[A-Za-z]{3} \d+, \d{4}"
