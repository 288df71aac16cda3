package io.pgwire.changes;

import io.pgwire.impl.protocol.Field;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Set;

/**
 * A table as a Relation message describes it: the definition that the changes after that message
 * were made under.
 */
record Relation(TableName table, List<Field> columns, Set<String> key) {
  /** Reads what follows the table's OID. */
  static Relation read(MessageCursor in) {
    TableName table = new TableName(schemaName(in.cString()), in.cString());
    in.skip(1); // the replica identity, which the columns' flags tell as well
    List<Field> columns = new ArrayList<>();
    Set<String> key = new HashSet<>();
    for (int left = in.uint16(); left > 0; left--) {
      boolean isKey = (in.uint8() & 1) != 0;
      columns.add(new Field(in.cString(), in.int32(), in.int32(), false));
      if (isKey) {
        key.add(columns.getLast().name());
      }
    }
    return new Relation(table, columns, key);
  }

  private static String schemaName(String sent) {
    return sent.isEmpty() ? "pg_catalog" : sent;
  }
}
