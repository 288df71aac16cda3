package io.pgwire.impl.row;

import io.pgwire.impl.codec.ValueException;
import io.pgwire.impl.protocol.Buffer;
import io.pgwire.impl.protocol.Field;
import io.pgwire.impl.types.ArrayShape;
import io.pgwire.impl.types.ContainerCursor;
import io.pgwire.impl.types.TypeCatalog;
import io.pgwire.impl.types.TypeNames;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** Finds what the server must be asked before the anonymous records of some rows can be read. */
public final class RecordFieldScan implements RowReader<Void> {
  /** The bytes of a field whose binary form has no codec. */
  private static final class Opaque {
    final int oid;
    final byte[] data;
    final int at;
    final int length;

    Opaque(int oid, ContainerCursor in) {
      this.oid = oid;
      this.data = in.data;
      this.at = in.start;
      this.length = in.length;
    }
  }

  private final RowLayout layout;
  private final Map<Integer, Boolean> readsBinary = new HashMap<>();
  private final List<Opaque> opaque = new ArrayList<>();

  public RecordFieldScan(RowLayout layout) {
    this.layout = layout;
  }

  /** Whether the values of a column have fields whose types only they tell. */
  static boolean concerns(Field field) {
    return field.binary() && isAnonymous(field.typeOid());
  }

  private static boolean isAnonymous(int oid) {
    return oid == TypeNames.RECORD || oid == TypeNames.RECORD_ARRAY;
  }

  @Override
  public @Nullable Void read(byte[] data, int offset) {
    ContainerCursor row = new ContainerCursor(data, offset + 2, data.length - offset - 2);
    for (Field field : layout.fields()) {
      if (row.part() && concerns(field)) {
        try {
          visit(field.typeOid(), row, 0);
        } catch (ValueException malformed) {
          // Reading the column reports it.
        }
      }
    }
    return null;
  }

  private void visit(int oid, ContainerCursor outer, int depth) {
    if (!isAnonymous(oid)) {
      TypeCatalog types = layout.types();
      if (!readsBinary.containsKey(oid)) {
        readsBinary.put(oid, !types.knows(oid) || types.get(oid).codec().readsBinary());
      }
      if (!readsBinary.getOrDefault(oid, true)) {
        opaque.add(new Opaque(oid, outer));
      }
    } else if (depth <= 2 * TypeCatalog.MAX_DEPTH) {
      ContainerCursor in = new ContainerCursor(outer.data, outer.start, outer.length);
      boolean array = oid == TypeNames.RECORD_ARRAY;
      for (int left = array ? ArrayShape.read(in).count() : in.count(8); left > 0; left--) {
        int inner = array ? TypeNames.RECORD : in.int32();
        if (in.part()) {
          visit(inner, in, depth + 1);
        }
      }
    }
  }

  /** Returns the types of the fields that were met. */
  public Set<Integer> types() {
    return readsBinary.keySet();
  }

  /** Returns the type of each field that only the server can turn into text. */
  public List<Integer> opaqueTypes() {
    return opaque.stream().map(field -> field.oid).toList();
  }

  /** Writes the part of a Bind that sends some of those fields in binary, and asks for text. */
  public void bind(int from, int to, Buffer out) {
    out.int16(1).int16(1).int16(to - from);
    for (Opaque field : opaque.subList(from, to)) {
      out.int32(field.length).bytes(field.data, field.at, field.length);
    }
    out.int16(0);
  }

  /** Returns the reader that takes in the answer to {@link #bind}. */
  public RowReader<Void> answer(int from, int to) {
    return (data, offset) -> {
      ContainerCursor row = new ContainerCursor(data, offset + 2, data.length - offset - 2);
      for (Opaque field : opaque.subList(from, to)) {
        if (row.part()) {
          byte[] text = Arrays.copyOfRange(data, row.start, row.start + row.length);
          layout.types().textForms().put(field.data, field.at, text);
        }
      }
      return null;
    };
  }
}
