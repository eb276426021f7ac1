<?xml version="1.0" encoding="UTF-8"?>
<pnml>
  <net id="net" type="P/T net">
    <token id="Default" enabled="true" red="0" green="0" blue="0" />
    <place id="in_service">
      <graphics>
        <position x="120" y="120" />
      </graphics>
      <name>
        <value>In service</value>
        <graphics>
          <offset x="0" y="40" />
        </graphics>
      </name>
      <initialMarking>
        <value>Default,3</value>
      </initialMarking>
      <capacity>
        <value>0</value>
      </capacity>
    </place>
    <place id="hors_d_usage">
      <graphics>
        <position x="240" y="120" />
      </graphics>
      <name>
        <value>hors d'usage</value>
        <graphics>
          <offset x="0" y="40" />
        </graphics>
      </name>
      <initialMarking>
        <value>Default,0</value>
      </initialMarking>
      <capacity>
        <value>2</value>
      </capacity>
    </place>
    <place id="1st">
      <graphics>
        <position x="360" y="120" />
      </graphics>
      <name>
        <value>1st</value>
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
    <place id="mend">
      <graphics>
        <position x="120" y="360" />
      </graphics>
      <name>
        <value>mend</value>
        <graphics>
          <offset x="0" y="40" />
        </graphics>
      </name>
      <initialMarking>
        <value>Default,1</value>
      </initialMarking>
      <capacity>
        <value>0</value>
      </capacity>
    </place>
    <transition id="fail">
      <graphics>
        <position x="120" y="240" />
      </graphics>
      <name>
        <value>fail</value>
        <graphics>
          <offset x="0" y="40" />
        </graphics>
      </name>
      <orientation>
        <value>0</value>
      </orientation>
      <rate>
        <value>0.00001 * #(in_service)</value>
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
    <transition id="wear_out">
      <graphics>
        <position x="240" y="240" />
      </graphics>
      <name>
        <value>wear out</value>
        <graphics>
          <offset x="0" y="40" />
        </graphics>
      </name>
      <orientation>
        <value>0</value>
      </orientation>
      <rate>
        <value>0.002</value>
      </rate>
      <timed>
        <value>true</value>
      </timed>
      <infiniteServer>
        <value>true</value>
      </infiniteServer>
      <priority>
        <value>1</value>
      </priority>
    </transition>
    <transition id="mend_2">
      <graphics>
        <position x="360" y="240" />
      </graphics>
      <name>
        <value>mend</value>
        <graphics>
          <offset x="0" y="40" />
        </graphics>
      </name>
      <orientation>
        <value>0</value>
      </orientation>
      <rate>
        <value>0.5</value>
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
    <transition id="overhaul">
      <graphics>
        <position x="120" y="480" />
      </graphics>
      <name>
        <value>overhaul</value>
        <graphics>
          <offset x="0" y="40" />
        </graphics>
      </name>
      <orientation>
        <value>0</value>
      </orientation>
      <rate>
        <value>0.12537546301061253</value>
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
    <transition id="swap">
      <graphics>
        <position x="240" y="480" />
      </graphics>
      <name>
        <value>Échange</value>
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
        <value>3</value>
      </priority>
    </transition>
    <arc id="in_service_to_fail" source="in_service" target="fail">
      <inscription>
        <value>Default,1</value>
      </inscription>
      <type value="normal" />
    </arc>
    <arc id="fail_to_hors_d_usage" source="fail" target="hors_d_usage">
      <inscription>
        <value>Default,1</value>
      </inscription>
      <type value="normal" />
    </arc>
    <arc id="hors_d_usage_to_fail" source="hors_d_usage" target="fail">
      <inscription>
        <value>Default,2</value>
      </inscription>
      <type value="inhibitor" />
    </arc>
    <arc id="in_service_to_wear_out" source="in_service" target="wear_out">
      <inscription>
        <value>Default,2</value>
      </inscription>
      <type value="normal" />
    </arc>
    <arc id="wear_out_to_hors_d_usage" source="wear_out" target="hors_d_usage">
      <inscription>
        <value>Default,2</value>
      </inscription>
      <type value="normal" />
    </arc>
    <arc id="hors_d_usage_to_mend_2" source="hors_d_usage" target="mend_2">
      <inscription>
        <value>Default,1</value>
      </inscription>
      <type value="normal" />
    </arc>
    <arc id="mend_to_mend_2" source="mend" target="mend_2">
      <inscription>
        <value>Default,1</value>
      </inscription>
      <type value="normal" />
    </arc>
    <arc id="mend_2_to_in_service" source="mend_2" target="in_service">
      <inscription>
        <value>Default,1</value>
      </inscription>
      <type value="normal" />
    </arc>
    <arc id="mend_2_to_mend" source="mend_2" target="mend">
      <inscription>
        <value>Default,1</value>
      </inscription>
      <type value="normal" />
    </arc>
    <arc id="hors_d_usage_to_overhaul" source="hors_d_usage" target="overhaul">
      <inscription>
        <value>Default,1</value>
      </inscription>
      <type value="normal" />
    </arc>
    <arc id="overhaul_to_in_service" source="overhaul" target="in_service">
      <inscription>
        <value>Default,1</value>
      </inscription>
      <type value="normal" />
    </arc>
    <arc id="n1st_to_swap" source="1st" target="swap">
      <inscription>
        <value>Default,1</value>
      </inscription>
      <type value="normal" />
    </arc>
    <arc id="swap_to_mend" source="swap" target="mend">
      <inscription>
        <value>Default,1</value>
      </inscription>
      <type value="normal" />
    </arc>
    <toolspecific tool="relsim" version="1">{"model": {"format": 1, "name": "Pompes \u00e0 eau &lt;&amp;&gt;", "description": "Two\nlines", "time_unit": "h", "rewards": {"cost": {"rate": "40 * (3 - in_service)", "per_firing": {"mend": 500}}}, "parameters": {"least": 1.0}, "measures": ["unavailability", "probability:in_service&gt;=least"], "claims": {"states": "3"}, "up": "in_service &gt;= 2"}, "nodes": {"hors_d_usage": {"name": "hors d'usage", "label": ""}, "1st": {"label": " padded\u0001", "capacity": 0}, "wear_out": {"name": "wear out", "label": ""}, "mend_2": {"name": "mend", "label": "", "rate": 0.5, "servers": 2, "shown": "0.5"}, "overhaul": {"guard": "in_service &lt; 2", "delay": {"weibull": {"shape": 2, "scale": 9}}, "memory": "resume", "pace": "mend", "shown": "0.12537546301061253"}, "swap": {"weight": "max(mend, 1)", "priority": 3, "shown": "1.0"}}}</toolspecific>
  </net>
</pnml>
