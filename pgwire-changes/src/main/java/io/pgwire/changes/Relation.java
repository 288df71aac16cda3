package io.pgwire.changes;

import io.pgwire.impl.protocol.Field;
import java.util.ArrayList;
import java.util.List;

/**
 * A table as a Relation message describes it: the definition that the changes after that message
 * were made under.
 */
record Relation(TableName table, List<Field> columns, List<Boolean> isKey) {
  /** Reads what follows the table's OID. */
  static Relation read(MessageCursor in) {
    TableName table = new TableName(schemaName(in.cString()), in.cString());
    in.skip(1); // the replica identity, which the columns' flags tell as well
    List<Field> columns = new ArrayList<>();
    List<Boolean> isKey = new ArrayList<>();
    for (int left = in.uint16(); left > 0; left--) {
      isKey.add((in.uint8() & 1) != 0);
      columns.add(new Field(in.cString(), in.int32(), in.int32(), false));
    }
    return new Relation(table, columns, isKey);
  }

  private static String schemaName(String sent) {
    return sent.isEmpty() ? "pg_catalog" : sent;
  }
}
