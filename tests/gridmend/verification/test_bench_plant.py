import asyncio

from field_links import PointMap
from gridmend.verification.bench.inputs import real_signals
from gridmend.verification.bench.plant import BenchPlant
from gridmend.verification.bench.timing import OperationTimer
from plant_models.sample import sample_network
from plant_models.signals import Signal
from tests.opcua_config.rig import Recorder
from tests.opcua_config.vendor import Vendor, linked, point


async def test_a_real_indicator_keeps_its_report_delay_and_can_be_polled_and_reset():
    roles = {"ROS1": "position fault test-fault fault-reset", "ROS2": "position fault fault-reset"}
    points = [point(name, role, f"{name}.{role}") for name in roles for role in roles[name].split()]
    nodes = {each.address.target: ("Boolean", each.role == "position") for each in points}
    async with Vendor(**nodes) as vendor, linked(points, report_delay_s=7, polls=True, rtu=vendor.url) as field:
        own = {name: real_signals(PointMap(points), name) for name in roles}
        plant = BenchPlant(sample_network(), asyncio.get_running_loop(), OperationTimer(field), own)
        names, heard = ("ROS1", "ROS2", "ROS5"), Recorder(plant)
        assert [heard.latest(name, Signal.FAULT_PASSED).report_delay_s for name in names] == [7, 0, 0]
        assert [await plant.poll(name) for name in names] == [True, False, False]
        assert [await plant.reset_indicator(name) for name in names] == [True, False, False]
    assert vendor.received == [("ROS1.fault-reset", "Boolean", True), ("ROS1.fault-reset", "Boolean", False)]
