<opsa-mef>
  <define-initiating-event name="INIT1" event-tree="FLOOD">
    <frequency><float value="1.500000E+00"/></frequency>
  </define-initiating-event>
  <define-event-tree name="FLOOD">
    <define-functional-event name="FE1"><label>DRAIN-FT</label></define-functional-event>
    <define-sequence name="S1"/>
    <define-sequence name="S2"/>
    <initial-state>
      <fork functional-event="FE1">
        <path state="Success">
          <collect-formula><not><gate name="FT1.TOP"/></not></collect-formula>
          <sequence name="S1"/>
        </path>
        <path state="Failure">
          <collect-formula><gate name="FT1.TOP"/></collect-formula>
          <sequence name="S2"/>
        </path>
      </fork>
    </initial-state>
  </define-event-tree>
  <define-fault-tree name="FT1">
    <define-gate name="TOP" role="private">
      <and><basic-event name="BE1"/><basic-event name="BE2"/></and>
    </define-gate>
  </define-fault-tree>
  <define-CCF-group name="DRAINS" model="beta-factor">
    <members><basic-event name="BE1"/><basic-event name="BE2"/></members>
    <factor level="2"><float value="1.000000E-01"/></factor>
    <distribution><float value="2.000000E-01"/></distribution>
  </define-CCF-group>
  <model-data>
    <define-basic-event name="BE1"><float value="2.000000E-01"/></define-basic-event>
    <define-basic-event name="BE2"><float value="2.000000E-01"/></define-basic-event>
  </model-data>
</opsa-mef>
