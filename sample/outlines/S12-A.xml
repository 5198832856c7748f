<?xml version='1.0' encoding='utf-8'?>
<ASAP_Annotations>
	<Annotations>
		<Annotation Name="Annotation 0" Type="Polygon" PartOfGroup="Tumor">
			<Coordinates>
				<Coordinate Order="0" X="1041.8" Y="543.9" />
				<Coordinate Order="1" X="1030.8" Y="554.9" />
				<Coordinate Order="2" X="1019.2" Y="564.3" />
				<Coordinate Order="3" X="1009.3" Y="573.4" />
				<Coordinate Order="4" X="1001.3" Y="583.3" />
				<Coordinate Order="5" X="993.9" Y="594.4" />
				<Coordinate Order="6" X="985.6" Y="606.4" />
				<Coordinate Order="7" X="974.9" Y="618.6" />
				<Coordinate Order="8" X="960.8" Y="629.7" />
				<Coordinate Order="9" X="942.9" Y="637.9" />
				<Coordinate Order="10" X="921.8" Y="641.3" />
				<Coordinate Order="11" X="899.5" Y="639.1" />
				<Coordinate Order="12" X="878.2" Y="632.0" />
				<Coordinate Order="13" X="859.1" Y="622.6" />
				<Coordinate Order="14" X="841.9" Y="613.1" />
				<Coordinate Order="15" X="825.6" Y="603.9" />
				<Coordinate Order="16" X="810.6" Y="594.1" />
				<Coordinate Order="17" X="798.4" Y="582.7" />
				<Coordinate Order="18" X="789.9" Y="570.0" />
				<Coordinate Order="19" X="783.9" Y="557.2" />
				<Coordinate Order="20" X="777.2" Y="545.4" />
				<Coordinate Order="21" X="767.5" Y="533.8" />
				<Coordinate Order="22" X="755.5" Y="521.4" />
				<Coordinate Order="23" X="744.8" Y="507.2" />
				<Coordinate Order="24" X="739.0" Y="492.0" />
				<Coordinate Order="25" X="739.6" Y="476.8" />
				<Coordinate Order="26" X="745.5" Y="462.8" />
				<Coordinate Order="27" X="755.1" Y="450.0" />
				<Coordinate Order="28" X="767.4" Y="438.7" />
				<Coordinate Order="29" X="782.7" Y="429.5" />
				<Coordinate Order="30" X="800.8" Y="423.3" />
				<Coordinate Order="31" X="820.6" Y="420.3" />
				<Coordinate Order="32" X="840.6" Y="419.7" />
				<Coordinate Order="33" X="860.0" Y="420.6" />
				<Coordinate Order="34" X="878.4" Y="422.4" />
				<Coordinate Order="35" X="896.1" Y="424.8" />
				<Coordinate Order="36" X="913.3" Y="427.6" />
				<Coordinate Order="37" X="930.8" Y="429.9" />
				<Coordinate Order="38" X="949.6" Y="431.5" />
				<Coordinate Order="39" X="970.4" Y="433.5" />
				<Coordinate Order="40" X="992.3" Y="437.5" />
				<Coordinate Order="41" X="1012.9" Y="445.3" />
				<Coordinate Order="42" X="1029.6" Y="456.9" />
				<Coordinate Order="43" X="1041.1" Y="471.1" />
				<Coordinate Order="44" X="1048.4" Y="486.4" />
				<Coordinate Order="45" X="1052.3" Y="501.7" />
				<Coordinate Order="46" X="1053.1" Y="516.8" />
				<Coordinate Order="47" X="1049.7" Y="531.1" />
			</Coordinates>
		</Annotation>
		<Annotation Name="Annotation 1" Type="Polygon" PartOfGroup="Tumor">
			<Coordinates>
				<Coordinate Order="0" X="476.8" Y="386.8" />
				<Coordinate Order="1" X="471.6" Y="391.1" />
				<Coordinate Order="2" X="465.7" Y="394.5" />
				<Coordinate Order="3" X="460.0" Y="397.7" />
				<Coordinate Order="4" X="454.5" Y="400.9" />
				<Coordinate Order="5" X="448.5" Y="403.8" />
				<Coordinate Order="6" X="441.9" Y="405.9" />
				<Coordinate Order="7" X="434.6" Y="407.0" />
				<Coordinate Order="8" X="426.8" Y="407.3" />
				<Coordinate Order="9" X="418.7" Y="407.0" />
				<Coordinate Order="10" X="410.3" Y="406.1" />
				<Coordinate Order="11" X="401.8" Y="404.2" />
				<Coordinate Order="12" X="393.3" Y="401.0" />
				<Coordinate Order="13" X="385.6" Y="396.4" />
				<Coordinate Order="14" X="379.0" Y="390.8" />
				<Coordinate Order="15" X="373.5" Y="384.6" />
				<Coordinate Order="16" X="368.9" Y="378.4" />
				<Coordinate Order="17" X="364.6" Y="372.4" />
				<Coordinate Order="18" X="360.0" Y="366.4" />
				<Coordinate Order="19" X="355.1" Y="360.2" />
				<Coordinate Order="20" X="351.0" Y="353.6" />
				<Coordinate Order="21" X="348.6" Y="346.7" />
				<Coordinate Order="22" X="348.6" Y="340.0" />
				<Coordinate Order="23" X="350.6" Y="334.0" />
				<Coordinate Order="24" X="353.6" Y="328.6" />
				<Coordinate Order="25" X="356.9" Y="323.5" />
				<Coordinate Order="26" X="360.8" Y="318.6" />
				<Coordinate Order="27" X="365.8" Y="314.6" />
				<Coordinate Order="28" X="372.5" Y="312.2" />
				<Coordinate Order="29" X="380.0" Y="311.2" />
				<Coordinate Order="30" X="387.5" Y="310.7" />
				<Coordinate Order="31" X="394.4" Y="309.4" />
				<Coordinate Order="32" X="401.3" Y="307.2" />
				<Coordinate Order="33" X="409.2" Y="305.2" />
				<Coordinate Order="34" X="417.9" Y="305.1" />
				<Coordinate Order="35" X="426.8" Y="308.1" />
				<Coordinate Order="36" X="434.7" Y="313.4" />
				<Coordinate Order="37" X="441.3" Y="319.5" />
				<Coordinate Order="38" X="447.3" Y="325.3" />
				<Coordinate Order="39" X="453.3" Y="330.5" />
				<Coordinate Order="40" X="459.4" Y="335.8" />
				<Coordinate Order="41" X="464.8" Y="341.5" />
				<Coordinate Order="42" X="469.0" Y="347.7" />
				<Coordinate Order="43" X="472.4" Y="354.1" />
				<Coordinate Order="44" X="475.6" Y="360.6" />
				<Coordinate Order="45" X="478.6" Y="367.5" />
				<Coordinate Order="46" X="480.5" Y="374.5" />
				<Coordinate Order="47" X="480.1" Y="381.2" />
			</Coordinates>
		</Annotation>
		<Annotation Name="Annotation 2" Type="Polygon" PartOfGroup="Tumor">
			<Coordinates>
				<Coordinate Order="0" X="645.9" Y="530.6" />
				<Coordinate Order="1" X="645.5" Y="535.9" />
				<Coordinate Order="2" X="645.8" Y="542.0" />
				<Coordinate Order="3" X="644.7" Y="548.2" />
				<Coordinate Order="4" X="641.3" Y="553.5" />
				<Coordinate Order="5" X="635.8" Y="557.5" />
				<Coordinate Order="6" X="629.4" Y="560.8" />
				<Coordinate Order="7" X="622.4" Y="563.9" />
				<Coordinate Order="8" X="614.6" Y="566.3" />
				<Coordinate Order="9" X="605.8" Y="566.8" />
				<Coordinate Order="10" X="596.5" Y="564.8" />
				<Coordinate Order="11" X="587.8" Y="560.7" />
				<Coordinate Order="12" X="580.3" Y="555.6" />
				<Coordinate Order="13" X="573.7" Y="550.6" />
				<Coordinate Order="14" X="567.8" Y="546.0" />
				<Coordinate Order="15" X="562.1" Y="541.7" />
				<Coordinate Order="16" X="556.5" Y="537.5" />
				<Coordinate Order="17" X="550.6" Y="533.2" />
				<Coordinate Order="18" X="544.3" Y="528.8" />
				<Coordinate Order="19" X="537.6" Y="523.8" />
				<Coordinate Order="20" X="531.7" Y="517.9" />
				<Coordinate Order="21" X="527.7" Y="511.5" />
				<Coordinate Order="22" X="526.1" Y="504.8" />
				<Coordinate Order="23" X="526.2" Y="498.3" />
				<Coordinate Order="24" X="527.3" Y="491.9" />
				<Coordinate Order="25" X="529.7" Y="485.9" />
				<Coordinate Order="26" X="534.0" Y="480.9" />
				<Coordinate Order="27" X="540.7" Y="477.4" />
				<Coordinate Order="28" X="548.8" Y="475.7" />
				<Coordinate Order="29" X="556.9" Y="474.9" />
				<Coordinate Order="30" X="564.0" Y="473.8" />
				<Coordinate Order="31" X="570.4" Y="472.1" />
				<Coordinate Order="32" X="577.0" Y="470.4" />
				<Coordinate Order="33" X="584.2" Y="469.6" />
				<Coordinate Order="34" X="591.8" Y="470.0" />
				<Coordinate Order="35" X="599.5" Y="470.9" />
				<Coordinate Order="36" X="607.7" Y="471.6" />
				<Coordinate Order="37" X="616.6" Y="472.3" />
				<Coordinate Order="38" X="626.0" Y="474.2" />
				<Coordinate Order="39" X="634.6" Y="478.0" />
				<Coordinate Order="40" X="641.3" Y="483.6" />
				<Coordinate Order="41" X="646.1" Y="490.1" />
				<Coordinate Order="42" X="649.9" Y="496.7" />
				<Coordinate Order="43" X="653.2" Y="503.1" />
				<Coordinate Order="44" X="655.2" Y="509.5" />
				<Coordinate Order="45" X="654.9" Y="515.7" />
				<Coordinate Order="46" X="652.1" Y="521.3" />
				<Coordinate Order="47" X="648.4" Y="526.1" />
			</Coordinates>
		</Annotation>
	</Annotations>
	<AnnotationGroups>
		<Group Name="Tumor" PartOfGroup="None" Color="#64FE2E" />
	</AnnotationGroups>
</ASAP_Annotations>