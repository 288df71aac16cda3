package io.pgwire.impl.row;

import io.pgwire.Column;
import io.pgwire.PgException;
import io.pgwire.Row;
import io.pgwire.impl.codec.DateStyle;
import io.pgwire.impl.codec.ValueException;
import io.pgwire.impl.protocol.Buffer;
import io.pgwire.impl.protocol.Field;
import io.pgwire.impl.types.ContainerCodec;
import io.pgwire.impl.types.JavaType;
import io.pgwire.impl.types.Records;
import io.pgwire.impl.types.TypeCatalog;
import java.lang.reflect.RecordComponent;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** The columns of a result, their formats, and the ways to read its rows. It is thread-safe. */
public final class RowLayout {
  private static final int AMBIGUOUS = -1;

  private final List<Field> fields;
  private final TypeCatalog types;
  private final DateStyle style;
  private final List<Column> columns;
  private final ResultColumn[] resultColumns;
  private final Map<String, Integer> indexes = new HashMap<>();
  private final Map<Class<?>, RowReader<?>> readers = new ConcurrentHashMap<>(2);
  private final SharedReaders shared;
  private final boolean hasAnonymousRecords;
  private final boolean dependsOnSession;
  private final @Nullable UnsentColumns unsent;

  /** The last result of {@link #in}, so that its readers too are built once. */
  private volatile @Nullable RowLayout styled;

  /** Gives the reader that an equal layout has built for a record class, or else builds one. */
  public interface SharedReaders {
    SharedReaders NONE = (record, build) -> build.get();

    RowReader<?> get(Class<?> record, Supplier<RowReader<?>> build);
  }

  private RowLayout(List<Field> fields, TypeCatalog types, DateStyle style) {
    this(fields, types, style, null, SharedReaders.NONE);
  }

  private RowLayout(
      List<Field> fields,
      TypeCatalog types,
      DateStyle style,
      @Nullable UnsentColumns unsent,
      SharedReaders shared) {
    this.shared = shared;
    this.unsent = unsent;
    this.fields = List.copyOf(fields);
    this.types = types;
    this.style = style;
    boolean anonymous = false;
    boolean nestedText = false;
    this.resultColumns = new ResultColumn[fields.size()];
    Column[] described = new Column[fields.size()];
    for (int i = 0; i < described.length; i++) {
      Field field = fields.get(i);
      resultColumns[i] =
          new ResultColumn(field.name(), types.get(field.typeOid()), field.binary(), style);
      described[i] = resultColumns[i].column();
      indexes.put(field.name(), indexes.containsKey(field.name()) ? AMBIGUOUS : i);
      anonymous |= RecordFieldScan.concerns(field);
      nestedText |= !field.binary() && resultColumns[i].type().codec() instanceof ContainerCodec;
    }
    this.hasAnonymousRecords = anonymous;
    this.dependsOnSession = anonymous || nestedText;
    this.columns = List.of(described);
  }

  /** Picks the format of each column of a described statement: binary wherever possible. */
  public static RowLayout choose(List<Field> described, TypeCatalog types) {
    return choose(described, types, SharedReaders.NONE);
  }

  public static RowLayout choose(List<Field> described, TypeCatalog types, SharedReaders shared) {
    List<Field> chosen = new ArrayList<>(described.size());
    for (Field field : described) {
      boolean binary = types.get(field.typeOid()).codec().readsBinary();
      chosen.add(new Field(field.name(), field.typeOid(), field.typeModifier(), binary));
    }
    return new RowLayout(chosen, types, DateStyle.UNKNOWN, null, shared);
  }

  /**
   * Returns the layout of rows whose formats are already fixed.
   *
   * @param sessionParameters gives the DateStyle and TimeZone in which the rows were written. Leave
   *     out one that may have changed meanwhile: text that needs it then fails, and is not misread.
   */
  public static RowLayout of(
      List<Field> received, TypeCatalog types, Map<String, String> sessionParameters) {
    return new RowLayout(received, types, DateStyle.of(sessionParameters));
  }

  /** Returns this layout for a session's settings, which are as for {@link #of}. */
  public RowLayout in(Map<String, String> sessionParameters) {
    DateStyle wanted = DateStyle.of(sessionParameters);
    RowLayout last = styled;
    if (last == null || !last.style.equals(wanted)) {
      last = new RowLayout(fields, types, wanted);
      styled = last;
    }
    return last;
  }

  /** Returns this layout with the codecs of another catalog. */
  public RowLayout with(TypeCatalog other) {
    return new RowLayout(fields, other, style);
  }

  /** Returns this layout for rows that lack some values. */
  public RowLayout without(UnsentColumns columns) {
    return new RowLayout(
        fields, types, style, columns.names().isEmpty() ? null : columns, SharedReaders.NONE);
  }

  @Nullable UnsentColumns unsent() {
    return unsent;
  }

  public TypeCatalog types() {
    return types;
  }

  /** Whether rows need a {@link RecordFieldScan} before they are read. */
  public boolean hasAnonymousRecords() {
    return hasAnonymousRecords;
  }

  /**
   * Whether a column has anonymous records, or is a container that travels as text. Reading it
   * needs the session's DateStyle, given by {@link #in}, and perhaps a type look-up.
   */
  public boolean dependsOnSession() {
    return dependsOnSession;
  }

  /** Returns the fields, with the formats in force. */
  public List<Field> fields() {
    return fields;
  }

  public List<Column> columns() {
    return columns;
  }

  /** Appends Bind's result format count and one code for each column. */
  public void writeFormats(Buffer out) {
    out.int16(fields.size());
    for (int i = 0; i < fields.size(); i++) {
      out.int16(fields.get(i).binary() ? 1 : 0);
    }
  }

  /**
   * Returns the reader for {@link Row}, a record, or the class of a lone column. It is built once.
   *
   * @throws PgException if the class does not fit the columns
   */
  @SuppressWarnings("unchecked") // each reader is stored under the class that it gives
  public <T> RowReader<T> reader(Class<T> type) {
    RowReader<?> reader = readers.get(type);
    if (reader == null) {
      // Not computeIfAbsent, which would load classes inside a monitor.
      RowReader<?> built = newReader(type);
      RowReader<?> raced = readers.putIfAbsent(type, built);
      reader = raced == null ? built : raced;
    }
    return (RowReader<T>) reader;
  }

  /**
   * Like {@link #reader}, for rows that have arrived, so that an error says the statement has run.
   */
  public <T> RowReader<T> readerAfterRun(Class<T> type) {
    try {
      return reader(type);
    } catch (PgException misfit) {
      throw afterRun(misfit);
    }
  }

  /** Returns an error in reading rows, marked as coming after their statement has run. */
  static PgException afterRun(PgException failure) {
    return new PgException(
        failure.sqlState(), String.valueOf(failure.getMessage()), failure.getCause(), true);
  }

  private RowReader<?> newReader(Class<?> type) {
    if (type == Row.class) {
      return new Rows(this);
    } else if (type.isRecord() && !isLoneValue(type)) {
      return shared.get(type, () -> RecordReader.of(type, this));
    } else if (type == Map.class && !isLoneMap()) {
      return MapReader.of(this);
    } else if (resultColumns.length == 1) {
      return new Scalars(column(0).newReader(JavaType.of(type), null));
    }
    throw new PgException(
        ValueException.MISMATCH,
        "%s is not a record, so it needs exactly one column, but the result has %s; select one"
                .formatted(JavaType.nameOf(type), names())
            + " column, or read the rows as a record"
            + (type.getPackageName().startsWith("java.") ? "" : "; " + JavaType.WAYS_TO_MAP));
  }

  /** Whether a record is the value of the only column, as a Range or a composite is, not a row. */
  private boolean isLoneValue(Class<?> record) {
    if (resultColumns.length != 1 || !resultColumns[0].type().makes(record)) {
      return false;
    }
    RecordComponent[] components = record.getRecordComponents();
    return components.length != 1
        || resultColumns[0].type().customFor(record) != null
        || Records.matches(components[0].getName(), columnNames()).isEmpty();
  }

  /** Whether the only column reads as a Map by itself, as an hstore does. */
  private boolean isLoneMap() {
    if (resultColumns.length != 1) {
      return false;
    }
    try {
      var unused = resultColumns[0].newReader(JavaType.of(Map.class), null);
      return true;
    } catch (PgException misfit) {
      return false;
    }
  }

  List<String> columnNames() {
    List<String> names = new ArrayList<>(columns.size());
    for (Column column : columns) {
      names.add(column.name());
    }
    return names;
  }

  ResultColumn column(int index) {
    if (index < 0 || index >= resultColumns.length) {
      throw new PgException(
          "42703",
          "there is no column %s; indexes start at 0, and the result has %s"
              .formatted(index, names()),
          null,
          true);
    }
    if (unsent != null) {
      unsent.requireSent(columns.get(index).name());
    }
    return resultColumns[index];
  }

  int indexOf(String name) {
    Integer index = indexes.get(name);
    if (index == null) {
      if (unsent != null) {
        unsent.requireSent(name);
      }
      throw new PgException(
          "42703",
          "there is no column \"%s\"; the result has %s".formatted(name, names()),
          null,
          true);
    } else if (index == AMBIGUOUS) {
      throw new PgException(
          "42702",
          "several columns are named \"%s\"; rename them with AS, or read by index".formatted(name),
          null,
          true);
    }
    return index;
  }

  /** Lists the columns for a message. */
  String names() {
    return columns.isEmpty()
        ? "no columns"
        : String.join(", ", columns.stream().map(column -> '"' + column.name() + '"').toList());
  }

  private record Rows(RowLayout layout) implements RowReader<Row> {
    @Override
    public Row read(byte[] data, int offset) {
      return new WireRow(layout, data, offset + 2);
    }
  }

  private record Scalars(ColumnReader column) implements RowReader<Object> {
    @Override
    public @Nullable Object read(byte[] data, int offset) {
      return column.read(offset + 2, data);
    }
  }
}
