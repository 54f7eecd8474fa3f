"""Ends an incident's task, journals how it ended, and closes the incident once the network is back to normal."""

from blocks.flisr.incident import Incident, Task, Trigger
from blocks.flisr.names import section_names, switch_names
from blocks.flisr.planning import repaired
from blocks.flisr.state import ControllerState


class Conclusions:
    def __init__(self, state: ControllerState) -> None:
        self._state, self._grid = state, state.grid

    def stop(self, incident: Incident, reason: str) -> None:
        event = "return_refused" if incident.task is Task.RETURN else "restoration_stopped"
        incident.advance(Trigger.STOPPED)
        incident.planned_on = self._state.revision()
        self.journal_once("error", event, incident, reason=reason)
        if incident.stranded:
            incident.stranded = False
            incident.advance(Trigger.OUTDATED)

    def conclude_without_switching(self, incident: Incident) -> None:
        if incident.task is Task.RETURN or incident.operations or not self._grid.load_kw[incident.unrestored].any():
            self.conclude(incident)
        elif incident.reasons:
            self.stop(incident, f"there is no safe switching: {incident.reasons[0]}")
        elif incident.suspect.sum() > 1:
            self.stop(incident, "the indicators do not narrow the fault down, so all that went dark is suspect")
        else:
            self.conclude(incident)

    def conclude(self, incident: Incident) -> None:
        state, grid, task = self._state, self._grid, incident.task
        if task is Task.RETURN:
            self._conclude_returns()
            return
        incident.advance(Trigger.CONCLUDED)
        # Where sensors contradict the positions, neither "dark" nor "back" can be said.
        doubts = [one for one in state.contradictions if incident.interrupted[one.section]]
        reading_live = grid.flags(one.section for one in doubts if one.reads_live)
        dark = (incident.unrestored | incident.interrupted & state.dead_behind_manual()) & ~reading_live
        names = section_names(grid, dark & (grid.load_kw > 0))
        if task is Task.RELIEVE:
            incident.shed |= incident.unrestored & incident.interrupted
            self.journal_once("info", "overload_relieved", incident, dark=names)
            return
        reasons = [one.text for one in doubts] + incident.reasons
        self.journal_once(
            "warning" if reasons else "info",
            "restoration_complete",
            incident,
            customers_interrupted=state.tally(incident.interrupted)["customers"],
            customers_restored=state.tally(incident.interrupted & state.field.live & ~dark)["customers"],
            unserved_kw=state.tally(dark)["load_kw"],
            dark=names,
            reasons=reasons,
            operations=incident.operations,
            seconds=round(max(incident.switched_at - incident.began, 0), 3),
        )

    def reason_still_open(self, incident: Incident) -> str:
        """Empty once its customers are back and its switches are as they were, whoever moved them."""
        state, grid, field = self._state, self._grid, self._state.field
        if lost := [name for name in incident.sources if not field.supplying[grid.source_index[name]]]:
            return f"{lost[0]} has no supply"
        out_of_position = incident.touched & (field.closed != incident.closed_before)
        for other in state.incidents if out_of_position.any() else ():
            if other is not incident and other.task is not Task.RETURN and (other.touched & out_of_position).any():
                return f"the rest has to wait for the repair of incident {other.number}"
        if out_of_position.any():
            return f"{switch_names(grid, out_of_position)[0]} is not in its earlier position"
        if (unknown := incident.touched & ~field.certain).any():
            return f"the position of {switch_names(grid, unknown)[0]} is not known"
        silent = [grid.switch_names[switch] for switch in state.pending.unanswered if incident.touched[switch]]
        if silent and any(incident.interrupted[one.section] for one in state.contradictions):
            return f"{silent[0]} has not answered its last command, and sensors contradict the positions"
        dark = incident.interrupted & (~field.steadily_live | state.dead_behind_manual())
        for other in state.incidents:
            dark &= ~other.unrestored
        dark |= incident.unrestored | incident.suspect & (incident.task is not Task.RETURN)
        return f"{section_names(grid, dark)[0]} is still dark" if dark.any() else ""

    def close(self, incident: Incident) -> None:
        """A later incident began on the network as this one left it, so its return undoes this one's switching too."""
        state = self._state
        state.incidents.remove(incident)
        for later in state.incidents:
            differs = (later.closed_before != incident.closed_before) & incident.touched
            if later.number > incident.number and differs.any():
                later.closed_before[differs] = incident.closed_before[differs]
                state.note("info", "home_positions_changed", later)
        state.note("info", "incident_closed", incident)

    def journal_once(self, level: str, event: str, incident: Incident, **fields: object) -> None:
        word = f"{event} {incident.operations} {fields.get('reason', '')}"
        if word != incident.last_word:
            incident.last_word = word
            self._state.note(level, event, incident, **fields)

    def _conclude_returns(self) -> None:
        for incident in repaired(self._state):
            if left := self.reason_still_open(incident):
                self.stop(incident, left)
            else:
                self._state.note("info", "return_complete", incident)
                self.close(incident)
