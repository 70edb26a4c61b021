"""The canvas: turns the mouse and the keys into gestures."""

from collections.abc import Collection
from functools import partial

from PySide6.QtCore import QEvent, QPoint, QPointF, Qt, QTimer, Signal
from PySide6.QtGui import QFocusEvent, QKeyEvent, QMouseEvent, QPainter
from PySide6.QtWidgets import QApplication, QMenu, QToolTip

from loopcad.flowsheet import properties
from loopcad.flowsheet.items import GRID, Area, Instrument, Note, Part, Point
from loopcad.gui.canvas.editors import QuickAdd, TextEditor, pop_up
from loopcad.gui.canvas.gesture import Gesture
from loopcad.gui.canvas.overlay import Overlay
from loopcad.gui.canvas.picking import Hit, Picker
from loopcad.gui.canvas.shaping import Placing
from loopcad.gui.canvas.starting import gesture_for, hint_for
from loopcad.gui.canvas.surface import Surface
from loopcad.gui.card import LoopCard
from loopcad.gui.catalogue import Entry, load_entries
from loopcad.gui.document import Document
from loopcad.gui.jobs import Worker
from loopcad.gui.widgets import menu_text
from loopcad.layout.placing import Measurable, measurables, quick_loop
from loopcad.layout.transform import move
from loopcad.report.markup import tooltip

_Button, _Key, _Cursor = Qt.MouseButton, Qt.Key, Qt.CursorShape
_ARROWS = {_Key.Key_Left: (-1, 0), _Key.Key_Right: (1, 0), _Key.Key_Up: (0, -1), _Key.Key_Down: (0, 1)}
_ADDING = Qt.KeyboardModifier.ShiftModifier | Qt.KeyboardModifier.ControlModifier
_EDGE = 14


class Canvas(Surface):
    """`tool` is a palette entry that the next drag will use."""

    hinted = Signal(str)
    menu_requested = Signal(QPoint)

    def __init__(self, document: Document) -> None:
        super().__init__(document)
        self.worker = Worker(self)
        self.card = LoopCard(document, self.worker, self)
        self.gesture: Gesture | None = None
        self.tool: Entry | None = None
        self.modifiers, self.pointer = Qt.KeyboardModifier.NoModifier, QPointF(-1, -1)
        self._pressed: tuple[QPointF, Hit | None] | None = None
        self._panned_from: QPointF | None = None
        self._hovered, self._space_is_down = "", False
        self._scrolling = QTimer(self, interval=30)
        self._scrolling.timeout.connect(self._scroll_at_edge)
        self.setContextMenuPolicy(Qt.ContextMenuPolicy.PreventContextMenu)
        document.changed.connect(self.cancel)

    @property
    def picker(self) -> Picker:
        return Picker(self.settled, self.zoom, self.shows_controls)

    def host_near(self, point: Point, *kinds: type, without: Collection[str] = ()) -> str | None:
        """A drop need not be exact."""
        spots = ((point[0] + x, point[1] + y) for x, y in ((0, 0), (0, 8), (0, -8), (8, 0), (-8, 0)))
        return next((key for spot in spots if (key := self.picker.item_at(spot, *kinds, without=without))), None)

    def valve_at(self, point: Point) -> str | None:
        found = self.picker.item_at(point, Instrument)
        return found if found and self.sheet.kind_of(found) in ("actuator", "controller") else None

    def hint(self, text: str, is_refusal: bool = False) -> None:
        self.hinted.emit(text)
        if is_refusal:
            QToolTip.showText(self.mapToGlobal(self.pointer.toPoint()), tooltip(text), self)

    def take_up(self, entry: Entry) -> None:
        """Start with something from the palette. It follows the pointer until it is put down."""
        self.cancel()
        self.document.show_preview(None)
        self.tool, self.gesture = (entry, None) if entry.is_tool else (None, Placing(self, entry.what))
        self.setCursor(_Cursor.CrossCursor)
        self.hint(
            hint_for(None, entry)
            if entry.is_tool
            else f"Put the {entry.title.lower()} down on the drawing. Esc cancels."
        )
        self.setFocus()

    def place(self, entry: Entry, point: Point) -> None:
        self.take_up(entry)
        if self.gesture:
            self.gesture.drag(point)
            self.let_go()

    def drag_to(self, position: QPointF) -> None:
        self.pointer = position
        if self.gesture:
            self.gesture.drag(self.to_drawing(position))

    def let_go(self) -> None:
        gesture, self.gesture, self._pressed, self.tool = self.gesture, None, None, None
        self._scrolling.stop()
        if gesture:
            gesture.close()
            gesture.finish()
        self.cancel()

    def cancel(self) -> None:
        gesture, self.gesture, self._pressed, self.tool = self.gesture, None, None, None
        self._scrolling.stop()
        if gesture:
            gesture.close()
        if not self.document.preview:
            self.try_out(None)
        self.unsetCursor()
        self.update()

    def offer_loop(self, host_id: str, target_id: str) -> None:
        analysis, menu = self.document.analysis, QMenu(self)
        placed = analysis.plant.placed.get(host_id) if analysis else None
        host, target = self.sheet.get(host_id, Part).tag, self.sheet.get(target_id, Part).tag
        menu.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        menu.addAction(menu_text(f"With {target}, control in {host}:")).setEnabled(False)
        for each in measurables(self.sheet, host_id, placed.components if placed else ()):
            menu.addAction(menu_text(each.label), partial(self._add_loop, host_id, each, target_id))
        menu.popup(self.mapToGlobal(self.pointer.toPoint()))

    def rename(self, item_id: str) -> None:
        item, arrangement = self.sheet.items[item_id], self.settled
        if isinstance(item, Note | Area):
            editor = TextEditor(
                self,
                item.text,
                True,
                lambda text: self.document.edit("Edit text", lambda sheet: properties.set_text(sheet, item_id, text)),
            )
        elif isinstance(item, Part):
            editor = TextEditor(
                self,
                item.tag,
                False,
                lambda text: self.document.edit("Rename", lambda sheet: properties.rename(sheet, item_id, text)),
            )
        else:
            return
        box = (arrangement.labels.rects.get(item_id) or [arrangement.boxes[item_id]])[0]
        pop_up(editor, self, self.to_widget(box[:2]) - QPoint(4, 6))

    def paint_overlay(self, painter: QPainter) -> None:
        overlay = Overlay(painter, self)
        overlay.glow(self.document.highlight)
        overlay.selection(self.document.selection)
        if self.gesture:
            self.gesture.paint(overlay)
        elif not self.document.preview:
            overlay.connectors(self._hovered)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self.pointer, self.modifiers = event.position(), event.modifiers()
        for popup in self.findChildren(QuickAdd):
            popup.dismiss()
        self.card.follow("", QPoint())
        self.hold_still()
        if event.button() != _Button.LeftButton or self._space_is_down:
            self._panned_from = event.position()
            self._pressed = (event.position(), None) if event.button() == _Button.RightButton else None
        elif self.gesture:
            self.drag_to(event.position())
        else:
            self.document.show_preview(None)
            hit = self.picker.at(self.to_drawing(event.position()), self.document.selection)
            self._pressed = event.position(), hit
            self._select_on_press(hit)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        position, self.modifiers = event.position(), event.modifiers()
        is_far = (
            self._pressed and (position - self._pressed[0]).manhattanLength() >= QApplication.startDragDistance() / 2
        )
        if self._panned_from is not None:
            self.pan(position - self._panned_from)
            self._panned_from, self._pressed = position, None if is_far else self._pressed
            return
        if self._pressed and is_far and not self.gesture:
            self.gesture = gesture_for(self, self.to_drawing(self._pressed[0]), self._pressed[1])
            self._scrolling.start()
        self.drag_to(position)
        if not self.gesture and not self._pressed:
            self._hover(position)

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        pressed, was_panning, self._panned_from = self._pressed, self._panned_from is not None, None
        if was_panning:
            self._pressed = None
            if pressed:
                self.cancel()
                hit = self.picker.at(self.to_drawing(event.position()))
                if not hit or hit.id not in self.document.selection:
                    self.document.select([hit.id] if hit else [])
                self.menu_requested.emit(event.globalPosition().toPoint())
        elif self.gesture:
            self.drag_to(event.position())
            self.let_go()
        else:
            self._pressed = None
            if pressed and pressed[1] and not event.modifiers() & _ADDING:
                self.document.select([pressed[1].id])

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        point = self.to_drawing(event.position())
        if event.button() != _Button.LeftButton or self.gesture:
            self.mousePressEvent(event)
        elif hit := self.picker.at(point):
            self.rename(hit.id)
        else:
            self.quick_add(point)

    def quick_add(self, point: Point) -> None:
        entries = [each for each in load_entries()[0] if not each.is_tool]
        pop_up(QuickAdd(self, entries, lambda entry: self.place(entry, point)), self, self.to_widget(point))

    def keyPressEvent(self, event: QKeyEvent) -> None:
        key, document = _Key(event.key()), self.document
        if key == _Key.Key_Escape:
            if not (self.gesture or self.tool or document.preview):
                document.select(())
            document.show_preview(None)
            self.cancel()
        elif key == _Key.Key_Space:
            self._space_is_down = True
            self.setCursor(_Cursor.OpenHandCursor)
        elif key in _ARROWS and not self.gesture:
            step = GRID * (5 if event.modifiers() & Qt.KeyboardModifier.ShiftModifier else 1)
            x, y = _ARROWS[key]
            if document.selection:
                document.edit("Nudge", lambda _: move(self.settled, document.selection, (x * step, y * step)))
            else:
                self.pan(QPointF(x, y) * -4 * step)
        else:
            super().keyPressEvent(event)

    def keyReleaseEvent(self, event: QKeyEvent) -> None:
        if event.key() == _Key.Key_Space and not event.isAutoRepeat():
            self._space_is_down = False
            self.unsetCursor()

    def focusOutEvent(self, event: QFocusEvent) -> None:
        self._space_is_down = False

    def leaveEvent(self, event: QEvent) -> None:
        self._hovered = ""
        self.card.follow("", QPoint())
        self.update()

    def _select_on_press(self, hit: Hit | None) -> None:
        document = self.document
        if self.modifiers & _ADDING:
            document.select(document.selection ^ {hit.id} if hit else document.selection)
        elif not hit or hit.id not in document.selection:
            document.select([hit.id] if hit and hit.part not in ("nozzle", "dot") else [])

    def _hover(self, position: QPointF) -> None:
        point = self.to_drawing(position)
        hit = self.picker.at(point, self.document.selection)
        self.card.follow(hit.id if hit and not self.document.preview else "", position.toPoint())
        shapes = {
            "body": _Cursor.SizeAllCursor,
            "label": _Cursor.SizeAllCursor,
            "line": _Cursor.PointingHandCursor,
            "corner": _Cursor.SizeFDiagCursor,
        }
        if not self._space_is_down:
            self.setCursor(
                _Cursor.CrossCursor
                if self.tool
                else shapes.get(hit.part, _Cursor.CrossCursor)
                if hit
                else _Cursor.ArrowCursor
            )
        hovered = hit.id if hit else ""
        self.hint(hint_for(hit, self.tool, self.sheet, self.document.analysis))
        if hovered != self._hovered:
            self._hovered = hovered
            self.update()
            if self.sheet.kind_of(hovered) == "controller":
                self.worker.warm_up()

    def _scroll_at_edge(self) -> None:
        x, y = self.pointer.x(), self.pointer.y()
        step = QPointF((x < _EDGE) - (x > self.width() - _EDGE), (y < _EDGE) - (y > self.height() - _EDGE))
        if self.gesture and not step.isNull():
            self.pan(step * 15)
            self.drag_to(self.pointer)

    def _add_loop(self, host_id: str, chosen: Measurable, target_id: str) -> None:
        self.document.edit("Add loop", lambda _: quick_loop(self.settled, host_id, chosen, target_id)[0])
