<?xml version='1.0' encoding='utf-8'?>
<ASAP_Annotations>
	<Annotations>
		<Annotation Name="Annotation 0" Type="Polygon" PartOfGroup="Tumor">
			<Coordinates>
				<Coordinate Order="0" X="1030.0" Y="460.6" />
				<Coordinate Order="1" X="1022.6" Y="482.7" />
				<Coordinate Order="2" X="1009.9" Y="503.2" />
				<Coordinate Order="3" X="996.7" Y="522.9" />
				<Coordinate Order="4" X="982.6" Y="542.4" />
				<Coordinate Order="5" X="963.6" Y="559.7" />
				<Coordinate Order="6" X="937.3" Y="571.6" />
				<Coordinate Order="7" X="906.2" Y="577.0" />
				<Coordinate Order="8" X="875.5" Y="579.3" />
				<Coordinate Order="9" X="848.5" Y="584.4" />
				<Coordinate Order="10" X="823.2" Y="595.5" />
				<Coordinate Order="11" X="795.1" Y="609.6" />
				<Coordinate Order="12" X="762.0" Y="619.5" />
				<Coordinate Order="13" X="727.1" Y="618.5" />
				<Coordinate Order="14" X="695.9" Y="605.7" />
				<Coordinate Order="15" X="671.2" Y="586.0" />
				<Coordinate Order="16" X="651.4" Y="565.6" />
				<Coordinate Order="17" X="632.0" Y="548.3" />
				<Coordinate Order="18" X="610.1" Y="533.5" />
				<Coordinate Order="19" X="586.8" Y="518.6" />
				<Coordinate Order="20" X="565.9" Y="501.2" />
				<Coordinate Order="21" X="550.8" Y="481.1" />
				<Coordinate Order="22" X="542.9" Y="459.2" />
				<Coordinate Order="23" X="540.8" Y="437.1" />
				<Coordinate Order="24" X="542.2" Y="415.3" />
				<Coordinate Order="25" X="545.3" Y="393.7" />
				<Coordinate Order="26" X="549.9" Y="371.9" />
				<Coordinate Order="27" X="557.6" Y="350.2" />
				<Coordinate Order="28" X="570.6" Y="329.7" />
				<Coordinate Order="29" X="590.5" Y="312.4" />
				<Coordinate Order="30" X="617.0" Y="299.9" />
				<Coordinate Order="31" X="647.2" Y="292.7" />
				<Coordinate Order="32" X="678.1" Y="288.9" />
				<Coordinate Order="33" X="707.5" Y="286.2" />
				<Coordinate Order="34" X="735.6" Y="282.6" />
				<Coordinate Order="35" X="764.0" Y="277.6" />
				<Coordinate Order="36" X="794.2" Y="272.3" />
				<Coordinate Order="37" X="827.1" Y="268.9" />
				<Coordinate Order="38" X="861.4" Y="270.0" />
				<Coordinate Order="39" X="894.3" Y="277.9" />
				<Coordinate Order="40" X="921.9" Y="293.4" />
				<Coordinate Order="41" X="941.0" Y="314.9" />
				<Coordinate Order="42" X="952.3" Y="338.4" />
				<Coordinate Order="43" X="960.9" Y="360.3" />
				<Coordinate Order="44" X="972.9" Y="379.1" />
				<Coordinate Order="45" X="991.1" Y="396.5" />
				<Coordinate Order="46" X="1011.6" Y="415.6" />
				<Coordinate Order="47" X="1026.5" Y="437.4" />
			</Coordinates>
		</Annotation>
		<Annotation Name="Annotation 1" Type="Polygon" PartOfGroup="Exclusion">
			<Coordinates>
				<Coordinate Order="0" X="824.8" Y="407.7" />
				<Coordinate Order="1" X="826.2" Y="412.6" />
				<Coordinate Order="2" X="827.7" Y="417.4" />
				<Coordinate Order="3" X="829.7" Y="422.1" />
				<Coordinate Order="4" X="832.0" Y="427.2" />
				<Coordinate Order="5" X="833.2" Y="433.0" />
				<Coordinate Order="6" X="831.9" Y="439.3" />
				<Coordinate Order="7" X="827.9" Y="445.5" />
				<Coordinate Order="8" X="822.4" Y="451.1" />
				<Coordinate Order="9" X="816.7" Y="456.2" />
				<Coordinate Order="10" X="811.7" Y="461.3" />
				<Coordinate Order="11" X="806.9" Y="466.8" />
				<Coordinate Order="12" X="801.3" Y="472.1" />
				<Coordinate Order="13" X="794.8" Y="476.2" />
				<Coordinate Order="14" X="787.7" Y="478.9" />
				<Coordinate Order="15" X="780.6" Y="480.6" />
				<Coordinate Order="16" X="773.7" Y="481.7" />
				<Coordinate Order="17" X="767.0" Y="482.4" />
				<Coordinate Order="18" X="760.7" Y="482.0" />
				<Coordinate Order="19" X="755.2" Y="480.2" />
				<Coordinate Order="20" X="750.4" Y="477.7" />
				<Coordinate Order="21" X="745.4" Y="475.7" />
				<Coordinate Order="22" X="739.4" Y="474.6" />
				<Coordinate Order="23" X="732.5" Y="473.6" />
				<Coordinate Order="24" X="726.2" Y="471.2" />
				<Coordinate Order="25" X="722.4" Y="466.7" />
				<Coordinate Order="26" X="721.8" Y="460.5" />
				<Coordinate Order="27" X="723.5" Y="453.8" />
				<Coordinate Order="28" X="725.9" Y="447.4" />
				<Coordinate Order="29" X="728.3" Y="441.3" />
				<Coordinate Order="30" X="730.9" Y="435.4" />
				<Coordinate Order="31" X="734.4" Y="429.7" />
				<Coordinate Order="32" X="738.7" Y="424.4" />
				<Coordinate Order="33" X="743.1" Y="419.3" />
				<Coordinate Order="34" X="747.3" Y="414.0" />
				<Coordinate Order="35" X="751.5" Y="408.3" />
				<Coordinate Order="36" X="756.7" Y="402.7" />
				<Coordinate Order="37" X="763.0" Y="398.1" />
				<Coordinate Order="38" X="770.1" Y="395.0" />
				<Coordinate Order="39" X="777.3" Y="393.2" />
				<Coordinate Order="40" X="784.3" Y="392.0" />
				<Coordinate Order="41" X="791.2" Y="390.9" />
				<Coordinate Order="42" X="798.2" Y="390.1" />
				<Coordinate Order="43" X="804.9" Y="390.3" />
				<Coordinate Order="44" X="810.9" Y="391.9" />
				<Coordinate Order="45" X="815.9" Y="394.8" />
				<Coordinate Order="46" X="819.9" Y="398.6" />
				<Coordinate Order="47" X="822.8" Y="403.0" />
			</Coordinates>
		</Annotation>
	</Annotations>
	<AnnotationGroups>
		<Group Name="Tumor" PartOfGroup="None" Color="#64FE2E" />
		<Group Name="Exclusion" PartOfGroup="None" Color="#64FE2E" />
	</AnnotationGroups>
</ASAP_Annotations>