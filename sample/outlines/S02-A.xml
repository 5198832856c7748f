<?xml version='1.0' encoding='utf-8'?>
<ASAP_Annotations>
	<Annotations>
		<Annotation Name="Annotation 0" Type="Polygon" PartOfGroup="Tumor">
			<Coordinates>
				<Coordinate Order="0" X="1654.5" Y="937.4" />
				<Coordinate Order="1" X="1642.3" Y="981.1" />
				<Coordinate Order="2" X="1634.2" Y="1022.7" />
				<Coordinate Order="3" X="1635.4" Y="1065.1" />
				<Coordinate Order="4" X="1640.0" Y="1111.7" />
				<Coordinate Order="5" X="1634.9" Y="1161.5" />
				<Coordinate Order="6" X="1608.6" Y="1208.7" />
				<Coordinate Order="7" X="1559.5" Y="1246.4" />
				<Coordinate Order="8" X="1496.1" Y="1271.5" />
				<Coordinate Order="9" X="1429.8" Y="1286.9" />
				<Coordinate Order="10" X="1367.8" Y="1299.0" />
				<Coordinate Order="11" X="1310.7" Y="1313.0" />
				<Coordinate Order="12" X="1255.1" Y="1330.8" />
				<Coordinate Order="13" X="1196.7" Y="1350.9" />
				<Coordinate Order="14" X="1133.2" Y="1368.8" />
				<Coordinate Order="15" X="1066.3" Y="1378.1" />
				<Coordinate Order="16" X="1001.7" Y="1372.8" />
				<Coordinate Order="17" X="946.9" Y="1350.7" />
				<Coordinate Order="18" X="906.0" Y="1316.2" />
				<Coordinate Order="19" X="875.4" Y="1278.1" />
				<Coordinate Order="20" X="845.3" Y="1244.0" />
				<Coordinate Order="21" X="807.6" Y="1215.3" />
				<Coordinate Order="22" X="763.0" Y="1187.1" />
				<Coordinate Order="23" X="722.3" Y="1153.3" />
				<Coordinate Order="24" X="698.2" Y="1111.5" />
				<Coordinate Order="25" X="696.7" Y="1064.8" />
				<Coordinate Order="26" X="714.3" Y="1017.9" />
				<Coordinate Order="27" X="742.7" Y="973.7" />
				<Coordinate Order="28" X="775.1" Y="932.8" />
				<Coordinate Order="29" X="808.8" Y="894.4" />
				<Coordinate Order="30" X="842.9" Y="857.0" />
				<Coordinate Order="31" X="877.0" Y="819.0" />
				<Coordinate Order="32" X="912.4" Y="778.9" />
				<Coordinate Order="33" X="953.6" Y="737.9" />
				<Coordinate Order="34" X="1005.2" Y="701.9" />
				<Coordinate Order="35" X="1067.8" Y="679.2" />
				<Coordinate Order="36" X="1135.6" Y="674.4" />
				<Coordinate Order="37" X="1200.5" Y="684.2" />
				<Coordinate Order="38" X="1258.9" Y="698.6" />
				<Coordinate Order="39" X="1314.0" Y="708.3" />
				<Coordinate Order="40" X="1371.3" Y="711.2" />
				<Coordinate Order="41" X="1433.0" Y="712.8" />
				<Coordinate Order="42" X="1495.0" Y="720.7" />
				<Coordinate Order="43" X="1551.3" Y="739.2" />
				<Coordinate Order="44" X="1597.6" Y="767.9" />
				<Coordinate Order="45" X="1632.3" Y="804.3" />
				<Coordinate Order="46" X="1653.9" Y="846.1" />
				<Coordinate Order="47" X="1660.8" Y="891.5" />
			</Coordinates>
		</Annotation>
		<Annotation Name="Annotation 1" Type="Polygon" PartOfGroup="Tumor">
			<Coordinates>
				<Coordinate Order="0" X="2069.8" Y="769.4" />
				<Coordinate Order="1" X="2060.9" Y="777.3" />
				<Coordinate Order="2" X="2049.8" Y="783.1" />
				<Coordinate Order="3" X="2040.8" Y="789.2" />
				<Coordinate Order="4" X="2033.7" Y="796.8" />
				<Coordinate Order="5" X="2025.4" Y="803.9" />
				<Coordinate Order="6" X="2013.6" Y="807.6" />
				<Coordinate Order="7" X="1999.5" Y="807.3" />
				<Coordinate Order="8" X="1985.7" Y="805.8" />
				<Coordinate Order="9" X="1973.2" Y="806.5" />
				<Coordinate Order="10" X="1960.2" Y="809.7" />
				<Coordinate Order="11" X="1945.5" Y="811.6" />
				<Coordinate Order="12" X="1930.4" Y="808.6" />
				<Coordinate Order="13" X="1917.3" Y="800.4" />
				<Coordinate Order="14" X="1907.0" Y="790.2" />
				<Coordinate Order="15" X="1897.2" Y="781.1" />
				<Coordinate Order="16" X="1886.0" Y="773.5" />
				<Coordinate Order="17" X="1874.3" Y="765.6" />
				<Coordinate Order="18" X="1865.4" Y="755.9" />
				<Coordinate Order="19" X="1861.0" Y="745.2" />
				<Coordinate Order="20" X="1859.2" Y="734.6" />
				<Coordinate Order="21" X="1856.3" Y="724.3" />
				<Coordinate Order="22" X="1851.3" Y="713.6" />
				<Coordinate Order="23" X="1847.4" Y="702.2" />
				<Coordinate Order="24" X="1848.6" Y="691.5" />
				<Coordinate Order="25" X="1855.8" Y="683.1" />
				<Coordinate Order="26" X="1865.8" Y="676.8" />
				<Coordinate Order="27" X="1875.1" Y="670.7" />
				<Coordinate Order="28" X="1883.0" Y="663.9" />
				<Coordinate Order="29" X="1891.7" Y="657.3" />
				<Coordinate Order="30" X="1902.9" Y="653.1" />
				<Coordinate Order="31" X="1916.0" Y="651.8" />
				<Coordinate Order="32" X="1929.2" Y="651.3" />
				<Coordinate Order="33" X="1942.1" Y="649.8" />
				<Coordinate Order="34" X="1955.8" Y="647.7" />
				<Coordinate Order="35" X="1970.6" Y="648.0" />
				<Coordinate Order="36" X="1985.1" Y="653.1" />
				<Coordinate Order="37" X="1997.4" Y="662.0" />
				<Coordinate Order="38" X="2007.7" Y="671.6" />
				<Coordinate Order="39" X="2018.1" Y="679.7" />
				<Coordinate Order="40" X="2030.0" Y="686.7" />
				<Coordinate Order="41" X="2041.6" Y="694.6" />
				<Coordinate Order="42" X="2049.6" Y="704.5" />
				<Coordinate Order="43" X="2053.2" Y="715.3" />
				<Coordinate Order="44" X="2055.5" Y="725.6" />
				<Coordinate Order="45" X="2060.3" Y="735.8" />
				<Coordinate Order="46" X="2067.3" Y="746.9" />
				<Coordinate Order="47" X="2072.0" Y="758.8" />
			</Coordinates>
		</Annotation>
		<Annotation Name="Annotation 2" Type="Polygon" PartOfGroup="Exclusion">
			<Coordinates>
				<Coordinate Order="0" X="1320.4" Y="1030.3" />
				<Coordinate Order="1" X="1316.7" Y="1041.0" />
				<Coordinate Order="2" X="1308.9" Y="1050.5" />
				<Coordinate Order="3" X="1299.7" Y="1058.8" />
				<Coordinate Order="4" X="1291.4" Y="1067.0" />
				<Coordinate Order="5" X="1284.1" Y="1075.7" />
				<Coordinate Order="6" X="1276.0" Y="1084.5" />
				<Coordinate Order="7" X="1265.3" Y="1092.0" />
				<Coordinate Order="8" X="1251.9" Y="1096.8" />
				<Coordinate Order="9" X="1236.8" Y="1098.8" />
				<Coordinate Order="10" X="1221.5" Y="1098.9" />
				<Coordinate Order="11" X="1206.8" Y="1098.5" />
				<Coordinate Order="12" X="1192.3" Y="1098.1" />
				<Coordinate Order="13" X="1177.7" Y="1097.0" />
				<Coordinate Order="14" X="1163.3" Y="1094.2" />
				<Coordinate Order="15" X="1149.7" Y="1089.5" />
				<Coordinate Order="16" X="1137.2" Y="1083.7" />
				<Coordinate Order="17" X="1124.7" Y="1077.6" />
				<Coordinate Order="18" X="1111.5" Y="1071.4" />
				<Coordinate Order="19" X="1098.2" Y="1064.3" />
				<Coordinate Order="20" X="1086.9" Y="1055.3" />
				<Coordinate Order="21" X="1080.3" Y="1044.6" />
				<Coordinate Order="22" X="1079.3" Y="1032.9" />
				<Coordinate Order="23" X="1082.8" Y="1021.7" />
				<Coordinate Order="24" X="1088.1" Y="1011.5" />
				<Coordinate Order="25" X="1092.9" Y="1002.0" />
				<Coordinate Order="26" X="1097.1" Y="992.7" />
				<Coordinate Order="27" X="1101.8" Y="983.6" />
				<Coordinate Order="28" X="1108.1" Y="975.0" />
				<Coordinate Order="29" X="1116.0" Y="967.0" />
				<Coordinate Order="30" X="1124.7" Y="959.3" />
				<Coordinate Order="31" X="1134.0" Y="951.1" />
				<Coordinate Order="32" X="1144.4" Y="942.7" />
				<Coordinate Order="33" X="1157.1" Y="935.3" />
				<Coordinate Order="34" X="1172.5" Y="931.2" />
				<Coordinate Order="35" X="1189.2" Y="931.7" />
				<Coordinate Order="36" X="1205.4" Y="936.4" />
				<Coordinate Order="37" X="1219.7" Y="943.2" />
				<Coordinate Order="38" X="1232.5" Y="949.6" />
				<Coordinate Order="39" X="1245.0" Y="954.7" />
				<Coordinate Order="40" X="1258.1" Y="959.1" />
				<Coordinate Order="41" X="1271.0" Y="964.4" />
				<Coordinate Order="42" X="1282.4" Y="971.3" />
				<Coordinate Order="43" X="1291.4" Y="979.8" />
				<Coordinate Order="44" X="1298.9" Y="989.0" />
				<Coordinate Order="45" X="1306.2" Y="998.5" />
				<Coordinate Order="46" X="1313.4" Y="1008.4" />
				<Coordinate Order="47" X="1318.9" Y="1019.1" />
			</Coordinates>
		</Annotation>
	</Annotations>
	<AnnotationGroups>
		<Group Name="Tumor" PartOfGroup="None" Color="#64FE2E" />
		<Group Name="Exclusion" PartOfGroup="None" Color="#64FE2E" />
	</AnnotationGroups>
</ASAP_Annotations>