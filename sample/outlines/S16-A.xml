<?xml version='1.0' encoding='utf-8'?>
<ASAP_Annotations>
	<Annotations>
		<Annotation Name="Annotation 0" Type="Polygon" PartOfGroup="Tumor">
			<Coordinates>
				<Coordinate Order="0" X="1031.4" Y="498.8" />
				<Coordinate Order="1" X="1023.2" Y="518.5" />
				<Coordinate Order="2" X="1014.6" Y="538.4" />
				<Coordinate Order="3" X="1004.2" Y="558.6" />
				<Coordinate Order="4" X="989.5" Y="577.3" />
				<Coordinate Order="5" X="968.4" Y="591.9" />
				<Coordinate Order="6" X="941.6" Y="601.0" />
				<Coordinate Order="7" X="912.0" Y="605.5" />
				<Coordinate Order="8" X="882.1" Y="608.4" />
				<Coordinate Order="9" X="852.0" Y="611.2" />
				<Coordinate Order="10" X="820.6" Y="612.0" />
				<Coordinate Order="11" X="788.3" Y="606.3" />
				<Coordinate Order="12" X="758.5" Y="591.2" />
				<Coordinate Order="13" X="734.8" Y="569.0" />
				<Coordinate Order="14" X="716.8" Y="546.0" />
				<Coordinate Order="15" X="699.0" Y="528.5" />
				<Coordinate Order="16" X="674.0" Y="517.3" />
				<Coordinate Order="17" X="639.7" Y="508.1" />
				<Coordinate Order="18" X="601.4" Y="495.1" />
				<Coordinate Order="19" X="568.9" Y="475.2" />
				<Coordinate Order="20" X="549.9" Y="450.0" />
				<Coordinate Order="21" X="545.9" Y="423.5" />
				<Coordinate Order="22" X="552.7" Y="398.7" />
				<Coordinate Order="23" X="564.7" Y="376.6" />
				<Coordinate Order="24" X="578.8" Y="356.9" />
				<Coordinate Order="25" X="594.4" Y="339.4" />
				<Coordinate Order="26" X="611.9" Y="324.1" />
				<Coordinate Order="27" X="631.1" Y="310.9" />
				<Coordinate Order="28" X="651.4" Y="299.4" />
				<Coordinate Order="29" X="672.1" Y="288.9" />
				<Coordinate Order="30" X="693.3" Y="278.6" />
				<Coordinate Order="31" X="715.4" Y="268.1" />
				<Coordinate Order="32" X="739.5" Y="257.3" />
				<Coordinate Order="33" X="766.6" Y="247.5" />
				<Coordinate Order="34" X="797.7" Y="241.1" />
				<Coordinate Order="35" X="831.5" Y="241.5" />
				<Coordinate Order="36" X="865.3" Y="250.6" />
				<Coordinate Order="37" X="895.4" Y="267.7" />
				<Coordinate Order="38" X="920.0" Y="289.3" />
				<Coordinate Order="39" X="940.2" Y="311.4" />
				<Coordinate Order="40" X="959.1" Y="331.6" />
				<Coordinate Order="41" X="978.8" Y="350.2" />
				<Coordinate Order="42" X="999.2" Y="369.0" />
				<Coordinate Order="43" X="1017.9" Y="389.2" />
				<Coordinate Order="44" X="1032.1" Y="411.2" />
				<Coordinate Order="45" X="1040.2" Y="434.1" />
				<Coordinate Order="46" X="1041.9" Y="456.8" />
				<Coordinate Order="47" X="1038.3" Y="478.4" />
			</Coordinates>
		</Annotation>
		<Annotation Name="Annotation 1" Type="Polygon" PartOfGroup="Exclusion">
			<Coordinates>
				<Coordinate Order="0" X="867.2" Y="416.8" />
				<Coordinate Order="1" X="867.7" Y="422.2" />
				<Coordinate Order="2" X="867.6" Y="427.7" />
				<Coordinate Order="3" X="866.2" Y="433.3" />
				<Coordinate Order="4" X="863.5" Y="438.7" />
				<Coordinate Order="5" X="859.7" Y="443.8" />
				<Coordinate Order="6" X="855.1" Y="448.6" />
				<Coordinate Order="7" X="849.8" Y="452.9" />
				<Coordinate Order="8" X="843.8" Y="456.5" />
				<Coordinate Order="9" X="837.2" Y="459.5" />
				<Coordinate Order="10" X="830.7" Y="462.1" />
				<Coordinate Order="11" X="824.2" Y="464.8" />
				<Coordinate Order="12" X="817.5" Y="467.7" />
				<Coordinate Order="13" X="810.3" Y="470.2" />
				<Coordinate Order="14" X="802.7" Y="471.4" />
				<Coordinate Order="15" X="795.2" Y="471.1" />
				<Coordinate Order="16" X="788.2" Y="469.8" />
				<Coordinate Order="17" X="781.2" Y="468.4" />
				<Coordinate Order="18" X="774.0" Y="467.1" />
				<Coordinate Order="19" X="766.9" Y="465.1" />
				<Coordinate Order="20" X="761.5" Y="461.5" />
				<Coordinate Order="21" X="758.5" Y="456.4" />
				<Coordinate Order="22" X="757.5" Y="450.8" />
				<Coordinate Order="23" X="756.9" Y="445.5" />
				<Coordinate Order="24" X="755.6" Y="440.7" />
				<Coordinate Order="25" X="754.1" Y="435.7" />
				<Coordinate Order="26" X="754.3" Y="430.6" />
				<Coordinate Order="27" X="756.7" Y="425.4" />
				<Coordinate Order="28" X="760.5" Y="420.6" />
				<Coordinate Order="29" X="763.5" Y="415.9" />
				<Coordinate Order="30" X="765.0" Y="410.4" />
				<Coordinate Order="31" X="766.3" Y="404.1" />
				<Coordinate Order="32" X="769.7" Y="397.7" />
				<Coordinate Order="33" X="776.0" Y="393.1" />
				<Coordinate Order="34" X="784.3" Y="390.7" />
				<Coordinate Order="35" X="793.0" Y="390.1" />
				<Coordinate Order="36" X="800.9" Y="389.9" />
				<Coordinate Order="37" X="808.3" Y="389.3" />
				<Coordinate Order="38" X="815.6" Y="388.8" />
				<Coordinate Order="39" X="822.6" Y="389.5" />
				<Coordinate Order="40" X="828.9" Y="391.4" />
				<Coordinate Order="41" X="834.7" Y="393.7" />
				<Coordinate Order="42" X="840.6" Y="395.6" />
				<Coordinate Order="43" X="847.3" Y="397.0" />
				<Coordinate Order="44" X="854.2" Y="398.8" />
				<Coordinate Order="45" X="860.2" Y="401.8" />
				<Coordinate Order="46" X="864.2" Y="406.2" />
				<Coordinate Order="47" X="866.2" Y="411.4" />
			</Coordinates>
		</Annotation>
	</Annotations>
	<AnnotationGroups>
		<Group Name="Tumor" PartOfGroup="None" Color="#64FE2E" />
		<Group Name="Exclusion" PartOfGroup="None" Color="#64FE2E" />
	</AnnotationGroups>
</ASAP_Annotations>