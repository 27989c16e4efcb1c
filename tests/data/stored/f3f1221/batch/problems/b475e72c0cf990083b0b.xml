<?xml version="1.0" encoding="UTF-8"?>
<instance>
  <presentation name="random-1" maxConstraintArity="2" maximize="false" format="XCSP 2.1_FRODO" description="Synthetic, from vrpp generate."/>
  <agents nbAgents="7">
    <agent name="a0"/>
    <agent name="a1"/>
    <agent name="a2"/>
    <agent name="a3"/>
    <agent name="a4"/>
    <agent name="a5"/>
    <agent name="a6"/>
  </agents>
  <domains nbDomains="1">
    <domain name="D1" nbValues="3">0..2</domain>
  </domains>
  <variables nbVariables="7">
    <variable name="x0" domain="D1" agent="a0"/>
    <variable name="x1" domain="D1" agent="a1"/>
    <variable name="x2" domain="D1" agent="a2"/>
    <variable name="x3" domain="D1" agent="a3"/>
    <variable name="x4" domain="D1" agent="a4"/>
    <variable name="x5" domain="D1" agent="a5"/>
    <variable name="x6" domain="D1" agent="a6"/>
  </variables>
  <relations nbRelations="21">
    <relation name="R1" arity="2" nbTuples="9" semantics="soft" defaultCost="0">3:0 0|47:0 1|32:0 2|39:1 0|90:1 1|53:1 2|57:2 0|24:2 1|3:2 2</relation>
    <relation name="R2" arity="2" nbTuples="9" semantics="soft" defaultCost="0">33:0 0|14:0 1|52:0 2|100:1 0|68:1 1|19:1 2|90:2 0|80:2 1|74:2 2</relation>
    <relation name="R3" arity="2" nbTuples="9" semantics="soft" defaultCost="0">91:0 0|77:0 1|79:0 2|36:1 0|99:1 1|97:1 2|17:2 0|76:2 1|72:2 2</relation>
    <relation name="R4" arity="2" nbTuples="9" semantics="soft" defaultCost="0">47:0 0|54:0 1|50:0 2|93:1 0|51:1 1|84:1 2|36:2 0|89:2 1|90:2 2</relation>
    <relation name="R5" arity="2" nbTuples="9" semantics="soft" defaultCost="0">47:0 0|57:0 1|93:0 2|73:1 0|49:1 1|23:1 2|33:2 0|70:2 1|17:2 2</relation>
    <relation name="R6" arity="2" nbTuples="9" semantics="soft" defaultCost="0">91:0 0|27:0 1|92:0 2|31:1 0|96:1 1|71:1 2|51:2 0|52:2 1|66:2 2</relation>
    <relation name="R7" arity="2" nbTuples="9" semantics="soft" defaultCost="0">59:0 0|32:0 1|21:0 2|52:1 0|94:1 1|63:1 2|8:2 0|83:2 1|73:2 2</relation>
    <relation name="R8" arity="2" nbTuples="9" semantics="soft" defaultCost="0">91:0 0|20:0 1|75:0 2|6:1 0|66:1 1|28:1 2|23:2 0|88:2 1|11:2 2</relation>
    <relation name="R9" arity="2" nbTuples="9" semantics="soft" defaultCost="0">53:0 0|86:0 1|25:0 2|22:1 0|89:1 1|43:1 2|72:2 0|4:2 1|37:2 2</relation>
    <relation name="R10" arity="2" nbTuples="9" semantics="soft" defaultCost="0">18:0 0|68:0 1|9:0 2|96:1 0|3:1 1|73:1 2|3:2 0|26:2 1|82:2 2</relation>
    <relation name="R11" arity="2" nbTuples="9" semantics="soft" defaultCost="0">16:0 0|19:0 1|70:0 2|39:1 0|5:1 1|100:1 2|16:2 0|4:2 1|35:2 2</relation>
    <relation name="R12" arity="2" nbTuples="9" semantics="soft" defaultCost="0">62:0 0|75:0 1|12:0 2|34:1 0|4:1 1|45:1 2|77:2 0|74:2 1|91:2 2</relation>
    <relation name="R13" arity="2" nbTuples="9" semantics="soft" defaultCost="0">76:0 0|87:0 1|71:0 2|48:1 0|23:1 1|67:1 2|32:2 0|11:2 1|45:2 2</relation>
    <relation name="R14" arity="2" nbTuples="9" semantics="soft" defaultCost="0">88:0 0|13:0 1|59:0 2|40:1 0|52:1 1|15:1 2|96:2 0|26:2 1|61:2 2</relation>
    <relation name="R15" arity="2" nbTuples="9" semantics="soft" defaultCost="0">42:0 0|2:0 1|56:0 2|15:1 0|6:1 1|4:1 2|17:2 0|10:2 1|64:2 2</relation>
    <relation name="R16" arity="2" nbTuples="9" semantics="soft" defaultCost="0">51:0 0|99:0 1|94:0 2|100:1 0|24:1 1|45:1 2|26:2 0|60:2 1|63:2 2</relation>
    <relation name="R17" arity="2" nbTuples="9" semantics="soft" defaultCost="0">81:0 0|71:0 1|26:0 2|43:1 0|53:1 1|1:1 2|4:2 0|41:2 1|12:2 2</relation>
    <relation name="R18" arity="2" nbTuples="9" semantics="soft" defaultCost="0">73:0 0|25:0 1|10:0 2|19:1 0|24:1 1|22:1 2|53:2 0|47:2 1|31:2 2</relation>
    <relation name="R19" arity="2" nbTuples="9" semantics="soft" defaultCost="0">65:0 0|22:0 1|91:0 2|97:1 0|73:1 1|44:1 2|52:2 0|59:2 1|6:2 2</relation>
    <relation name="R20" arity="2" nbTuples="9" semantics="soft" defaultCost="0">42:0 0|53:0 1|19:0 2|10:1 0|81:1 1|37:1 2|52:2 0|93:2 1|62:2 2</relation>
    <relation name="R21" arity="2" nbTuples="9" semantics="soft" defaultCost="0">29:0 0|99:0 1|38:0 2|2:1 0|69:1 1|11:1 2|31:2 0|85:2 1|68:2 2</relation>
  </relations>
  <constraints nbConstraints="21">
    <constraint name="c0_1" arity="2" scope="x0 x1" reference="R1"/>
    <constraint name="c0_2" arity="2" scope="x0 x2" reference="R2"/>
    <constraint name="c0_3" arity="2" scope="x0 x3" reference="R3"/>
    <constraint name="c0_4" arity="2" scope="x0 x4" reference="R4"/>
    <constraint name="c0_5" arity="2" scope="x0 x5" reference="R5"/>
    <constraint name="c0_6" arity="2" scope="x0 x6" reference="R6"/>
    <constraint name="c1_2" arity="2" scope="x1 x2" reference="R7"/>
    <constraint name="c1_3" arity="2" scope="x1 x3" reference="R8"/>
    <constraint name="c1_4" arity="2" scope="x1 x4" reference="R9"/>
    <constraint name="c1_5" arity="2" scope="x1 x5" reference="R10"/>
    <constraint name="c1_6" arity="2" scope="x1 x6" reference="R11"/>
    <constraint name="c2_3" arity="2" scope="x2 x3" reference="R12"/>
    <constraint name="c2_4" arity="2" scope="x2 x4" reference="R13"/>
    <constraint name="c2_5" arity="2" scope="x2 x5" reference="R14"/>
    <constraint name="c2_6" arity="2" scope="x2 x6" reference="R15"/>
    <constraint name="c3_4" arity="2" scope="x3 x4" reference="R16"/>
    <constraint name="c3_5" arity="2" scope="x3 x5" reference="R17"/>
    <constraint name="c3_6" arity="2" scope="x3 x6" reference="R18"/>
    <constraint name="c4_5" arity="2" scope="x4 x5" reference="R19"/>
    <constraint name="c4_6" arity="2" scope="x4 x6" reference="R20"/>
    <constraint name="c5_6" arity="2" scope="x5 x6" reference="R21"/>
  </constraints>
</instance>
