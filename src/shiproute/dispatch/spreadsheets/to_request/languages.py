"""The words of Spanish, Portuguese, German and French sheets, written with no accents."""

import re
import unicodedata

from shiproute.dispatch.spreadsheets.cells.numbers import plain

# By the English for each. An underscore stands for whatever comes between two words.
_TERMS = {
    "latitude": "latitud breitengrad breite",
    "longitude": "longitud langengrad laengengrad lange laenge",
    "coordinates": "coordenadas koordinaten coordonnees",
    "address": "direccion domicilio endereco morada adresse anschrift",
    "delivery address": "lieferadresse lieferanschrift",
    "name": "nombre nome nom bezeichnung etiqueta rotulo libelle kundenname",
    "customer": "cliente kunde client",
    "order": "pedido encomenda auftrag bestellung commande",
    "order id": "auftragsnummer auftragsnr bestellnummer",
    "id": "codigo numero identificador nummer identifiant",
    "vehicle": (
        "vehiculo veiculo fahrzeug vehicule furgoneta camion caminhao carrinha camionnette "
        "placa matricula kennzeichen immatriculation"
    ),
    "date": "fecha data datum lieferdatum fecha_entrega data_entrega date_livraison",
    "from": "desde inicio apertura abertura von beginn anfang fruhestens debut ouverture salida",
    "to": "hasta fin fim cierre ate fechamento termino bis ende spatestens fermeture",
    "window": (
        "ventana ventana_horaria ventana_tiempo franja franja_horaria horario janela janela_tempo "
        "janela_horario zeitfenster lieferfenster creneau creneau_horaire plage_horaire fenetre "
        "fenetre_horaire horaires"
    ),
    "shift": "turno jornada schicht",
    "shift from": "schichtbeginn arbeitsbeginn inicio_servicio debut_service",
    "shift to": "schichtende arbeitsende fin_service",
    "time": "hora heure uhrzeit tiempo tempo temps",
    "duration": (
        "duracion duracao dauer duree tiempo_servicio tempo_servico tempo_atendimento servicezeit "
        "standzeit verweildauer servicedauer temps_service duree_service tiempo_descarga "
        "tempo_descarga"
    ),
    "service": "servicio servico atendimento",
    "minutes": "minutos minuten",
    "hours": "horas stunden heures",
    "weight": "peso gewicht poids",
    "volume": "volumen",
    "load": "carga demanda ladung bedarf menge charge demande",
    "capacity": "capacidad capacidade kapazitat kapazitaet nutzlast capacite charge_utile",
    "pallets": "palets pales paletes paletten palettes",
    "parcels": "bultos paquetes pacotes pakete colis",
    "boxes": "cajas caixas kartons",
    "max": "maximo maxima maximal maximale",
    "stops": "paradas paragens stopps arrets",
    "cost": "coste costo custo kosten cout",
    "per hour": "por_hora pro_stunde par_heure horaire",
    "cost per hour": "stundensatz coste_hora costo_hora custo_hora cout_heure",
    "cost per km": "coste_km costo_km custo_km cout_km kosten_km",
    "per": "por pro par",
    "fixed": "fijo fixo fixe",
    "fixed cost": "fixkosten",
    "penalty": "penalizacion penalidad penalidade strafe strafkosten penalite",
    "notes": (
        "notas nota observaciones observacoes observacao comentarios notizen notiz bemerkung "
        "bemerkungen hinweis remarques remarque commentaire"
    ),
    "skills": "habilidades competencias fahigkeiten competences",
    "pickup": "recogida recoleccion coleta recolha abholung collecte enlevement ramassage",
    "delivery": "entrega lieferung zustellung livraison",
    "action": "accion acao aktion",
    "break": "descanso pausa pause",
    "depot": "deposito almacen armazem lager entrepot",
    "available": "disponible disponivel verfugbar verfuegbar",
    "count": "cantidad quantidade anzahl quantite",
}
_ENGLISH = {term: english for english, terms in _TERMS.items() for term in terms.split()}
_BETWEEN = r"(?:[\W_]+(?:de|del|da|do|du|d))?[\W_]+"
_LONGEST_FIRST = sorted(_ENGLISH, key=len, reverse=True)
_TERM = re.compile(
    rf"(?<![a-z])(?:{'|'.join(term.replace('_', _BETWEEN) for term in _LONGEST_FIRST)})(?![a-z])"
)
_FILLER = re.compile(r"(?<![a-z])(?:de|del|da|do|du|d|la|le|der|des|en|em)(?![a-z])")
# These are a parcel's sizes too.
ALSO_SIZES = {"breite", "lange", "laenge"}

PICKUP_WORDS = ("pickup", "pick_up", "return", "collection", *_TERMS["pickup"].split())
PICKUP_WORDS += ("devolucion", "devolucao", "retoure", "retour")
DELIVERY_WORDS = ("delivery", "drop_off", "dropoff", *_TERMS["delivery"].split())
_YES = "yes true 1 y x si sim ja oui verdadero verdadeiro wahr vrai"
_NO = "no false 0 n nao nein non falso falsch faux"
YES_OR_NO = dict.fromkeys(_YES.split(), True) | dict.fromkeys(_NO.split(), False)


def unaccented(text: str) -> str:
    """Gives the text in lower case, with no accents."""
    if (text := plain(text)).isascii():
        return text
    return re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFD", text))


def as_word(cell: str) -> str:
    """Spells the cell as the lists above do: no accents, and underscores between words."""
    return unaccented(cell).replace(" ", "_").replace("-", "_")


def in_english(header: str) -> str | None:
    """Translates a header word by word. Gives None if it has no word of those languages."""

    def english(found: re.Match[str]) -> str:
        return _ENGLISH["_".join(re.findall("[a-z]+", _FILLER.sub("", found[0])))]

    text, terms = _TERM.subn(english, unaccented(re.sub("(?<=[a-z])(?=[A-Z])", " ", header)))
    return _FILLER.sub("", text) if terms else None
