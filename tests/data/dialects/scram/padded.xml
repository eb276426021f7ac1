<?xml version="1.0"?>
<opsa-mef name=" Hoist ">
  <define-fault-tree name=" Hoist">
    <define-gate name="drops  ">
      <atleast min=" 2 ">
        <event name=" Brake.slips " type="  gate "/>
        <basic-event name="Hoist . Brake . pad"/>
        <house-event name=" overload"/>
      </atleast>
    </define-gate>
    <define-component name="Brake " role=" private ">
      <define-gate name=" slips"><basic-event name="spring "/></define-gate>
      <define-basic-event name=" spring "><parameter name=" q" unit=" float "/></define-basic-event>
      <define-basic-event name="pad"><float value=" 0.3 "/></define-basic-event>
    </define-component>
  </define-fault-tree>
  <model-data>
    <define-house-event name="overload "><constant value=" false "/></define-house-event>
    <define-parameter name="q "><float value="0.2"/></define-parameter>
  </model-data>
</opsa-mef>
