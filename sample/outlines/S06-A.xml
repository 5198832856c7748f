<?xml version='1.0' encoding='utf-8'?>
<ASAP_Annotations>
	<Annotations>
		<Annotation Name="Annotation 0" Type="Polygon" PartOfGroup="Tumor">
			<Coordinates>
				<Coordinate Order="0" X="886.8" Y="498.0" />
				<Coordinate Order="1" X="895.4" Y="513.3" />
				<Coordinate Order="2" X="901.3" Y="530.2" />
				<Coordinate Order="3" X="902.7" Y="548.5" />
				<Coordinate Order="4" X="897.2" Y="567.3" />
				<Coordinate Order="5" X="883.3" Y="584.8" />
				<Coordinate Order="6" X="862.6" Y="599.2" />
				<Coordinate Order="7" X="839.5" Y="610.4" />
				<Coordinate Order="8" X="818.7" Y="620.2" />
				<Coordinate Order="9" X="801.8" Y="631.9" />
				<Coordinate Order="10" X="786.9" Y="646.8" />
				<Coordinate Order="11" X="770.1" Y="663.6" />
				<Coordinate Order="12" X="748.9" Y="678.2" />
				<Coordinate Order="13" X="724.0" Y="686.6" />
				<Coordinate Order="14" X="698.4" Y="687.5" />
				<Coordinate Order="15" X="674.9" Y="682.6" />
				<Coordinate Order="16" X="653.9" Y="675.3" />
				<Coordinate Order="17" X="634.7" Y="668.0" />
				<Coordinate Order="18" X="616.3" Y="661.0" />
				<Coordinate Order="19" X="598.7" Y="653.2" />
				<Coordinate Order="20" X="582.6" Y="644.0" />
				<Coordinate Order="21" X="567.9" Y="633.5" />
				<Coordinate Order="22" X="553.9" Y="622.1" />
				<Coordinate Order="23" X="540.0" Y="609.7" />
				<Coordinate Order="24" X="527.8" Y="595.4" />
				<Coordinate Order="25" X="520.7" Y="578.8" />
				<Coordinate Order="26" X="521.2" Y="560.5" />
				<Coordinate Order="27" X="529.4" Y="542.1" />
				<Coordinate Order="28" X="542.2" Y="524.8" />
				<Coordinate Order="29" X="555.7" Y="508.8" />
				<Coordinate Order="30" X="568.1" Y="493.1" />
				<Coordinate Order="31" X="580.8" Y="477.4" />
				<Coordinate Order="32" X="596.2" Y="462.7" />
				<Coordinate Order="33" X="615.4" Y="450.5" />
				<Coordinate Order="34" X="637.2" Y="441.7" />
				<Coordinate Order="35" X="659.4" Y="435.0" />
				<Coordinate Order="36" X="680.9" Y="427.7" />
				<Coordinate Order="37" X="702.7" Y="418.3" />
				<Coordinate Order="38" X="726.6" Y="408.2" />
				<Coordinate Order="39" X="752.6" Y="400.9" />
				<Coordinate Order="40" X="778.3" Y="400.4" />
				<Coordinate Order="41" X="800.3" Y="407.6" />
				<Coordinate Order="42" X="816.9" Y="420.4" />
				<Coordinate Order="43" X="829.1" Y="435.2" />
				<Coordinate Order="44" X="839.9" Y="448.8" />
				<Coordinate Order="45" X="851.4" Y="460.8" />
				<Coordinate Order="46" X="863.9" Y="472.2" />
				<Coordinate Order="47" X="876.2" Y="484.3" />
			</Coordinates>
		</Annotation>
		<Annotation Name="Annotation 1" Type="Polygon" PartOfGroup="Tumor">
			<Coordinates>
				<Coordinate Order="0" X="1074.0" Y="379.6" />
				<Coordinate Order="1" X="1075.6" Y="386.4" />
				<Coordinate Order="2" X="1075.3" Y="393.2" />
				<Coordinate Order="3" X="1071.4" Y="398.9" />
				<Coordinate Order="4" X="1064.5" Y="403.1" />
				<Coordinate Order="5" X="1056.7" Y="406.2" />
				<Coordinate Order="6" X="1049.9" Y="409.5" />
				<Coordinate Order="7" X="1043.6" Y="413.7" />
				<Coordinate Order="8" X="1036.8" Y="418.0" />
				<Coordinate Order="9" X="1028.6" Y="421.1" />
				<Coordinate Order="10" X="1019.1" Y="422.0" />
				<Coordinate Order="11" X="1009.4" Y="421.1" />
				<Coordinate Order="12" X="999.9" Y="419.4" />
				<Coordinate Order="13" X="990.7" Y="417.3" />
				<Coordinate Order="14" X="981.7" Y="414.3" />
				<Coordinate Order="15" X="973.7" Y="410.1" />
				<Coordinate Order="16" X="967.1" Y="404.9" />
				<Coordinate Order="17" X="961.6" Y="399.3" />
				<Coordinate Order="18" X="956.3" Y="393.9" />
				<Coordinate Order="19" X="950.8" Y="388.7" />
				<Coordinate Order="20" X="945.4" Y="383.1" />
				<Coordinate Order="21" X="941.0" Y="377.1" />
				<Coordinate Order="22" X="938.1" Y="370.6" />
				<Coordinate Order="23" X="936.6" Y="363.9" />
				<Coordinate Order="24" X="935.9" Y="357.2" />
				<Coordinate Order="25" X="936.4" Y="350.4" />
				<Coordinate Order="26" X="938.9" Y="343.9" />
				<Coordinate Order="27" X="943.9" Y="338.4" />
				<Coordinate Order="28" X="950.7" Y="334.1" />
				<Coordinate Order="29" X="958.1" Y="330.6" />
				<Coordinate Order="30" X="965.3" Y="327.2" />
				<Coordinate Order="31" X="972.3" Y="323.6" />
				<Coordinate Order="32" X="979.9" Y="320.5" />
				<Coordinate Order="33" X="988.5" Y="318.7" />
				<Coordinate Order="34" X="997.7" Y="318.7" />
				<Coordinate Order="35" X="1006.9" Y="320.1" />
				<Coordinate Order="36" X="1015.8" Y="322.1" />
				<Coordinate Order="37" X="1024.3" Y="324.2" />
				<Coordinate Order="38" X="1032.9" Y="326.4" />
				<Coordinate Order="39" X="1041.6" Y="328.8" />
				<Coordinate Order="40" X="1050.6" Y="331.7" />
				<Coordinate Order="41" X="1059.7" Y="335.3" />
				<Coordinate Order="42" X="1068.1" Y="340.0" />
				<Coordinate Order="43" X="1074.4" Y="346.1" />
				<Coordinate Order="44" X="1077.2" Y="353.3" />
				<Coordinate Order="45" X="1076.6" Y="360.6" />
				<Coordinate Order="46" X="1074.4" Y="367.3" />
				<Coordinate Order="47" X="1073.1" Y="373.4" />
			</Coordinates>
		</Annotation>
	</Annotations>
	<AnnotationGroups>
		<Group Name="Tumor" PartOfGroup="None" Color="#64FE2E" />
	</AnnotationGroups>
</ASAP_Annotations>