package io.pgwire.impl.types;

import java.util.HashMap;
import java.util.Map;
import java.util.OptionalInt;
import org.jspecify.annotations.Nullable;

/** The names of the types whose OIDs are the same on every server, but for row types. */
public final class TypeNames {
  public static final int RECORD = 2249;
  public static final int RECORD_ARRAY = 2287;

  /** Each item is a name, its OID and, if it has an array type, the OID of that. */
  private static final String TABLE =
      """
      bool:16:1000 bytea:17:1001 char:18:1002 name:19:1003 int8:20:1016 int2:21:1005
      int2vector:22:1006 int4:23:1007 regproc:24:1008 text:25:1009 oid:26:1028 tid:27:1010
      xid:28:1011 cid:29:1012 oidvector:30:1013 pg_ddl_command:32
      json:114:199 xml:142:143 pg_node_tree:194
      table_am_handler:269 index_am_handler:325 point:600:1017 lseg:601:1018 path:602:1019
      box:603:1020 polygon:604:1027 line:628:629 cidr:650:651 float4:700:1021 float8:701:1022
      unknown:705 circle:718:719 macaddr8:774:775 money:790:791 macaddr:829:1040 inet:869:1041
      aclitem:1033:1034 bpchar:1042:1014 varchar:1043:1015 date:1082:1182 time:1083:1183
      timestamp:1114:1115 timestamptz:1184:1185 interval:1186:1187 timetz:1266:1270 bit:1560:1561
      varbit:1562:1563 numeric:1700:1231 refcursor:1790:2201 regprocedure:2202:2207
      regoper:2203:2208 regoperator:2204:2209 regclass:2205:2210 regtype:2206:2211
      record:2249:2287 cstring:2275:1263 any:2276 anyarray:2277 void:2278 trigger:2279
      language_handler:2280 internal:2281 opaque:2282 anyelement:2283 anynonarray:2776 uuid:2950:2951
      txid_snapshot:2970:2949 fdw_handler:3115 pg_lsn:3220:3221 tsm_handler:3310 pg_ndistinct:3361
      pg_dependencies:3402 anyenum:3500 tsvector:3614:3643 tsquery:3615:3645 gtsvector:3642:3644
      regconfig:3734:3735 regdictionary:3769:3770 jsonb:3802:3807 anyrange:3831 event_trigger:3838
      int4range:3904:3905 numrange:3906:3907 tsrange:3908:3909 tstzrange:3910:3911
      daterange:3912:3913 int8range:3926:3927 jsonpath:4072:4073 regnamespace:4089:4090
      regrole:4096:4097 regcollation:4191:4192 int4multirange:4451:6150 nummultirange:4532:6151
      tsmultirange:4533:6152 tstzmultirange:4534:6153 datemultirange:4535:6155
      int8multirange:4536:6157 anymultirange:4537 anycompatiblemultirange:4538
      pg_brin_bloom_summary:4600 pg_brin_minmax_multi_summary:4601 pg_mcv_list:5017
      pg_snapshot:5038:5039 xid8:5069:271 anycompatible:5077 anycompatiblearray:5078
      anycompatiblenonarray:5079 anycompatiblerange:5080
      """;

  private static final Map<Integer, String> NAMES = new HashMap<>(512);

  static {
    for (String row : TABLE.strip().split("\\s+", -1)) {
      String[] parts = row.split(":", 3);
      NAMES.put(Integer.valueOf(parts[1]), parts[0]);
      if (parts.length == 3) {
        NAMES.put(Integer.valueOf(parts[2]), "_" + parts[0]);
      }
    }
  }

  private TypeNames() {}

  public static @Nullable String of(int oid) {
    return NAMES.get(oid);
  }

  /** Returns the OID of a name that is in the table. */
  public static int oid(String name) {
    return find(name).orElseThrow(() -> new IllegalArgumentException(name));
  }

  public static OptionalInt find(String name) {
    for (Map.Entry<Integer, String> entry : NAMES.entrySet()) {
      if (entry.getValue().equals(name)) {
        return OptionalInt.of(entry.getKey());
      }
    }
    return OptionalInt.empty();
  }
}
