"""Columns for the fleet and the depot, other languages, and what is said of a doubtful reading."""

import pytest

import shiproute
from dispatch.spreadsheets.reading import read, refusal
from dispatch.spreadsheets.sheets import at
from dispatch.spreadsheets.workbooks import xlsx

ONE = "label,latitude,longitude,minutes\nA,48.21,16.35,5"
VAN = "label,latitude,longitude,cost per km\nVan,48.2,16.3,1"


def sides(model):
    return [(len(s.get("pickups", [])), len(s.get("deliveries", []))) for s in model["shipments"]]


def test_deliveries_returns_and_pairs_share_a_sheet():
    sheet = (
        "action,latitude,longitude,minutes,pickup latitude,pickup longitude\n"
        "delivery,48.21,16.35,5,,\npickup,48.22,16.35,5,,\n,48.23,16.35,5,48.24,16.35\n"
        "Return,,,7,48.25,16.35\nboth,48.23,16.35,5,48.24,16.35"
    )
    model, _ = read(sheet, VAN)
    assert sides(model) == [(0, 1), (1, 0), (1, 1), (1, 0), (1, 1)]
    assert model["shipments"][3]["pickups"][0]["duration"] == "420s"
    assert "only its pickup has a place" in refusal(sheet + "\ndelivery,,,,48.2,16.3", VAN)


def test_a_row_may_be_several_vehicles_or_none():
    fleet = (
        "label,latitude,longitude,TW_START,TW_END,available,count\n"
        "Van,48.2,16.3,8:00,12:00,yes,2\nBike,48.2,16.3,8:00,12:00,false,\nTruck,48.2,16.3,,,,0"
    )
    model, _ = read("latitude,longitude,allowed vehicles\n48.2,16.4,Van\n48.2,16.5,Van #2", fleet)
    vehicles = model["vehicles"]
    assert [(each["label"], each.get("ignore", False)) for each in vehicles] == [
        ("Van #1", False),
        ("Van #2", False),
        ("Bike", True),
        ("Truck", True),
    ]
    assert vehicles[1]["startTimeWindows"] == [{"startTime": at("08:00")}]
    assert vehicles[1]["endTimeWindows"] == [{"endTime": at("12:00")}]
    assert [each["allowedVehicleIndices"] for each in model["shipments"]] == [[0, 1], [1]]
    assert '"in repair" is not known' in refusal(ONE, fleet.replace("false", "in repair"))
    assert "over 10,000" in refusal(ONE, fleet.replace(",2", ",999999999"))


def test_rows_marked_as_depots():
    sheet = "label,latitude,longitude,is_depot\nHQ,48.1,16.1,true\nA,48.2,16.2,"
    model, _ = read(sheet, "label,cost per km\nVan,1")
    assert [each["label"] for each in model["shipments"]] == ["A"]
    assert model["vehicles"][0]["endLocation"] == {"latitude": 48.1, "longitude": 16.1}
    sheet += "\nNorth,48.3,16.3,yes"
    model, _ = read(sheet, "label,depot\nV1,north\nV2,HQ")
    assert [each["startLocation"]["latitude"] for each in model["vehicles"]] == [48.3, 48.1]
    assert "names none" in refusal(sheet, "label,cost per km\nVan,1")
    assert "depots are left out" in read(sheet, VAN)[1]


@pytest.mark.parametrize("cells", [("1", "1", "0"), ("North", "North", "South")])
def test_a_column_that_names_each_rows_depot_takes_no_row_out(cells):
    sheet = "\n".join(["latitude,longitude,depot", *(f"48.2,16.3,{cell}" for cell in cells)])
    model, notices = read(sheet, VAN)
    assert (len(model["shipments"]), 'not used: column C ("depot")' in notices) == (3, True)


def test_fractions_of_a_second_are_rounded_with_one_notice():
    sheet = "latitude,longitude,minutes,from (minutes),to\n48.2,16.3,19.94,653.61,12:00:00.600001"
    model, notices = read(sheet, VAN)
    [stop] = model["shipments"][0]["deliveries"]
    assert stop["duration"] == "1196s"
    assert stop["timeWindows"] == [
        {"startTime": "2027-03-25T10:53:37Z", "endTime": "2027-03-25T12:00:01Z"}
    ]
    assert notices.count("rounded to whole seconds; likewise in 2 more cells") == 1
    assert "midnight" not in notices


def test_a_bare_number_for_a_time_is_explained():
    _, notices = read("latitude,longitude,deadline_min\n48.2,16.3,125", VAN)
    assert "minutes since midnight, so 125 is 02:05" in notices


@pytest.mark.parametrize(
    ("header", "hint"),
    [("VARIABLE_COST_KM", "'cost per km'"), ("hourly rate", "'cost per hour'"), ("rating", None)],
)
def test_a_hint_is_right_or_is_not_given(header, hint):
    _, notices = read(ONE, f"label,{header}\nV1,0.19\nV2,0.215", depot="48.2,16.3")
    assert hint in notices if hint else "perhaps" not in notices


def test_an_order_larger_than_any_vehicle_is_to_be_split():
    _, notices = read("latitude,longitude,kg\n48.2,16.3,900", "label,capacity kg\nVan,400")
    assert "Split it into shipments that each fit" in notices


ENGLISH = (
    "order,address,latitude,longitude,duration (min),from,to,weight kg,notes,action",
    "vehicle,latitude,longitude,from,to,capacity kg,cost per hour,cost per km,fixed cost,available",
    "pickup",
    "no",
)


@pytest.mark.parametrize(
    "language",
    [
        (
            "ID pedido,Dirección,Latitud,Longitud,Tiempo de servicio (min),Hora de inicio,"
            "Hora fin,peso_kg,Observaciones,Tipo",
            "Vehículo,Latitud,Longitud,Desde,Hasta,capacidad_kg,Coste por hora,Costo por km,"
            "Coste fijo,Disponible",
            "Recogida",
            "No",
        ),
        (
            "Pedido,Endereço,Latitude,Longitude,Duração (minutos),janela_inicio,janela_fim,"
            "Peso (kg),Observações,Ação",
            "Veiculo,Latitude,Longitude,Início do turno,Fim do turno,Capacidade (kg),custo_hora,"
            "Custo por km,Custo fixo,Disponivel",
            "Coleta",
            "Não",
        ),
        (
            "Auftrag,Adresse,Breitengrad,Längengrad,Servicezeit (Minuten),Zeitfenster von,"
            "Zeitfenster bis,Gewicht (kg),Bemerkung,Aktion",
            "Fahrzeug,Breite,Länge,Schichtbeginn,Schichtende,Kapazität kg,Kosten pro Stunde,"
            "Kosten pro km,Fixkosten,Verfügbar",
            "Abholung",
            "nein",
        ),
        (
            "Commande,Adresse de livraison,Latitude,Longitude,Durée (min),Heure de début,"
            "Heure de fin,Poids (kg),Remarques,Action",
            "Véhicule,Latitude,Longitude,Début,Fin,Capacité (kg),Coût horaire,Coût par km,"
            "Coût fixe,Disponible",
            "Enlèvement",
            "non",
        ),
    ],
)
def test_other_languages_give_the_same_model(language):
    def model(orders, vans, pickup, no):
        orders += f"\nA,1 Way,48.21,16.35,5,9:00,12:00,10,Ring,{pickup}"
        orders += "\nB,2 Way,48.22,16.35,5,9:00,12:00,20,,delivery"
        vans += f"\nV,48.201,16.301,8:00,17:00,100,30,2,50,\nW,48.2,16.3,8:00,17:00,9,3,2,5,{no}"
        return read(orders, vans, strict=True)[0]

    assert model(*language) == model(*ENGLISH)


def test_foreign_words_that_mean_something_else_are_left_alone():
    model, notices = read(
        "latitude,longitude,Breite,Länge,peso\n48.2,16.3,40,60,7", "label,peso\nVan,100"
    )
    assert model["shipments"][0]["loadDemands"] == {"peso": {"amount": "7"}}
    assert '("Breite")' in notices


@pytest.mark.parametrize(
    "sheet",
    [
        "name,address\nA,1 Mill Road",
        "Name,Street,City,Zip\nA,Mill Road,Ely,CB7",
        "Cliente,Dirección\nA,Calle Mayor 1",
        'id,where,phone\nA,"12 Mill Road, Ely",555',
    ],
)
def test_a_sheet_of_addresses_is_told_so(sheet):
    assert "only addresses" in refusal(sheet, VAN)


def test_a_library_that_fails_is_not_a_large_workbook(tmp_path, monkeypatch):
    book = xlsx(Orders=[["label", "latitude", "longitude"], ["A", 48.2, 16.3]])
    (tmp_path / "python_calamine.py").write_text("raise ImportError('DLL load failed')")
    (tmp_path / "python_calamine.dist-info").mkdir()
    monkeypatch.syspath_prepend(tmp_path)
    with pytest.raises(shiproute.ShiprouteError, match="failed: ImportError: DLL load failed"):
        shiproute.build_request(book, VAN)
