<?xml version="1.0" encoding="UTF-8"?>
<pnml>
  <net id="net" type="P/T net">
    <token id="Default" enabled="true" red="0" green="0" blue="0" />
    <place id="a">
      <graphics>
        <position x="120" y="120" />
      </graphics>
      <name>
        <value>b</value>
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
    <place id="b">
      <graphics>
        <position x="240" y="120" />
      </graphics>
      <name>
        <value>a</value>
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
    <transition id="on">
      <graphics>
        <position x="120" y="240" />
      </graphics>
      <name>
        <value>on</value>
        <graphics>
          <offset x="0" y="40" />
        </graphics>
      </name>
      <orientation>
        <value>0</value>
      </orientation>
      <rate>
        <value>floor(#(a) / 2.0) + 0.25</value>
      </rate>
      <timed>
        <value>true</value>
      </timed>
      <infiniteServer>
        <value>false</value>
      </infiniteServer>
      <priority>
        <value>1</value>
      </priority>
    </transition>
    <transition id="back">
      <graphics>
        <position x="240" y="240" />
      </graphics>
      <name>
        <value>back</value>
        <graphics>
          <offset x="0" y="40" />
        </graphics>
      </name>
      <orientation>
        <value>0</value>
      </orientation>
      <rate>
        <value>0.25</value>
      </rate>
      <timed>
        <value>true</value>
      </timed>
      <infiniteServer>
        <value>false</value>
      </infiniteServer>
      <priority>
        <value>1</value>
      </priority>
    </transition>
    <arc id="a_to_on" source="a" target="on">
      <inscription>
        <value>Default,1</value>
      </inscription>
      <type value="normal" />
    </arc>
    <arc id="on_to_b" source="on" target="b">
      <inscription>
        <value>Default,1</value>
      </inscription>
      <type value="normal" />
    </arc>
    <arc id="b_to_back" source="b" target="back">
      <inscription>
        <value>Default,1</value>
      </inscription>
      <type value="normal" />
    </arc>
    <arc id="back_to_a" source="back" target="a">
      <inscription>
        <value>Default,1</value>
      </inscription>
      <type value="normal" />
    </arc>
    <toolspecific tool="relsim" version="1">{"model": {"format": 1, "name": "Labels that are other ids"}, "nodes": {"back": {"delay": {"exponential": {"rate": 0.25}}, "shown": "0.25"}}}</toolspecific>
  </net>
</pnml>
