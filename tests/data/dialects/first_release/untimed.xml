<?xml version="1.0" encoding="UTF-8"?>
<pnml>
  <net id="net" type="P/T net">
    <token id="Default" enabled="true" red="0" green="0" blue="0" />
    <place id="free">
      <graphics>
        <position x="120" y="120" />
      </graphics>
      <name>
        <value>free</value>
        <graphics>
          <offset x="0" y="40" />
        </graphics>
      </name>
      <initialMarking>
        <value>Default,2</value>
      </initialMarking>
      <capacity>
        <value>0</value>
      </capacity>
    </place>
    <place id="held">
      <graphics>
        <position x="240" y="120" />
      </graphics>
      <name>
        <value>held</value>
        <graphics>
          <offset x="0" y="40" />
        </graphics>
      </name>
      <initialMarking>
        <value>Default,0</value>
      </initialMarking>
      <capacity>
        <value>0</value>
      </capacity>
    </place>
    <transition id="take">
      <graphics>
        <position x="120" y="240" />
      </graphics>
      <name>
        <value>take</value>
        <graphics>
          <offset x="0" y="40" />
        </graphics>
      </name>
      <orientation>
        <value>0</value>
      </orientation>
      <rate>
        <value>1.0</value>
      </rate>
      <timed>
        <value>false</value>
      </timed>
      <infiniteServer>
        <value>false</value>
      </infiniteServer>
      <priority>
        <value>1</value>
      </priority>
    </transition>
    <transition id="give">
      <graphics>
        <position x="240" y="240" />
      </graphics>
      <name>
        <value>give</value>
        <graphics>
          <offset x="0" y="40" />
        </graphics>
      </name>
      <orientation>
        <value>0</value>
      </orientation>
      <rate>
        <value>1.0</value>
      </rate>
      <timed>
        <value>false</value>
      </timed>
      <infiniteServer>
        <value>false</value>
      </infiniteServer>
      <priority>
        <value>1</value>
      </priority>
    </transition>
    <arc id="free_to_take" source="free" target="take">
      <inscription>
        <value>Default,2</value>
      </inscription>
      <type value="normal" />
    </arc>
    <arc id="take_to_held" source="take" target="held">
      <inscription>
        <value>Default,1</value>
      </inscription>
      <type value="normal" />
    </arc>
    <arc id="held_to_take" source="held" target="take">
      <inscription>
        <value>Default,1</value>
      </inscription>
      <type value="inhibitor" />
    </arc>
    <arc id="held_to_give" source="held" target="give">
      <inscription>
        <value>Default,1</value>
      </inscription>
      <type value="normal" />
    </arc>
    <arc id="give_to_free" source="give" target="free">
      <inscription>
        <value>Default,2</value>
      </inscription>
      <type value="normal" />
    </arc>
    <toolspecific tool="relsim" version="1">{"model": {"format": 1, "name": "Untimed"}, "nodes": {"take": {"shown": "1.0"}, "give": {"shown": "1.0"}}}</toolspecific>
  </net>
</pnml>
