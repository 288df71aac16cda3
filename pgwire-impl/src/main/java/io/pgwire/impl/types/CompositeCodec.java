package io.pgwire.impl.types;

import io.pgwire.impl.codec.Decoder;
import io.pgwire.impl.codec.ValueException;
import io.pgwire.impl.protocol.Buffer;
import java.lang.reflect.RecordComponent;
import java.util.Arrays;
import java.util.Collections;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Function;
import java.util.function.IntFunction;
import org.jspecify.annotations.Nullable;

/** A composite type or a table's row type. Its attributes go by name, as a result's columns do. */
final class CompositeCodec extends FieldsCodec {
  private static final Decoder UNREAD = (data, at, length) -> null;

  private final List<String> names;
  private final List<PgType> types;
  private final boolean readsBinary;

  /** For each record class that was bound, the component of each attribute. */
  private final Map<Class<?>, int[]> sources = new ConcurrentHashMap<>(2);

  CompositeCodec(List<String> names, List<PgType> types) {
    this.names = names;
    this.types = types;
    this.readsBinary = types.stream().allMatch(type -> type.codec().readsBinary());
  }

  @Override
  public Class<?> javaType() {
    return Map.class;
  }

  @Override
  public boolean readsBinary() {
    return readsBinary;
  }

  @Override
  boolean hasNoFields() {
    return names.isEmpty();
  }

  @Override
  String usualName() {
    return "Map<String, Object>";
  }

  @Override
  void write(Object value, boolean binary, Buffer out) {
    IntFunction<@Nullable Object> attributes = attributes(value);
    out.int32(types.size());
    for (int i = 0; i < types.size(); i++) {
      try {
        types.get(i).writePart(attributes.apply(i), binary, out.int32(types.get(i).oid()));
      } catch (ValueException e) {
        throw within(attribute(i) + " (" + types.get(i).name() + ")", e);
      }
    }
  }

  private IntFunction<@Nullable Object> attributes(Object value) {
    if (value instanceof Record record) {
      return attributes(record.getClass(), DeclaredValue.componentsOf(record));
    } else if (value instanceof RecordSnapshot snapshot) {
      Class<?> type = snapshot.original().getClass();
      return attributes(type, DeclaredValue.wrap(type, snapshot.components().clone()));
    } else if (value instanceof Map<?, ?> map
        && map.size() == names.size()
        && new HashSet<Object>(map.keySet()).containsAll(names)) {
      return i -> map.get(names.get(i));
    }
    throw ValueException.expected("a record, or a Map with exactly the keys " + listed());
  }

  /** Every attribute needs a component and the reverse, or binding would drop or invent a value. */
  private IntFunction<@Nullable Object> attributes(Class<?> type, @Nullable Object[] components) {
    int[] known = sources.get(type);
    int[] source = known == null ? match(type) : known;
    return i -> components[source[i]];
  }

  private int[] match(Class<?> type) {
    RecordComponent[] components = type.getRecordComponents();
    int[] source = new int[names.size()];
    Arrays.fill(source, -1);
    for (int i = 0; i < components.length; i++) {
      source[attributeFor(components[i], source)] = i;
    }
    for (int i = 0; i < source.length; i++) {
      if (source[i] < 0) {
        throw new ValueException(
            "42703", "no component fits " + attribute(i) + "; add one to " + type.getSimpleName());
      }
    }
    sources.put(type, source);
    return source;
  }

  /** Whether a one-component record wraps a value of this type, and is not itself one. */
  boolean isWrappedBy(Class<?> record) {
    RecordComponent component = record.getRecordComponents()[0];
    return (component.getType().isRecord() || component.getType() == Map.class)
        && Records.matches(component.getName(), names).isEmpty();
  }

  /** Finds the attribute of a component, among those that have none in {@code taken} yet. */
  private int attributeFor(RecordComponent component, int[] taken) {
    List<Integer> found = Records.matches(component.getName(), names);
    if (found.size() != 1 || taken[found.getFirst()] >= 0) {
      throw new ValueException(
          found.isEmpty() ? "42703" : "42702",
          "no single attribute fits %s; the type has %s, so name the component after one"
              .formatted(Records.label(component), listed()));
    }
    return found.getFirst();
  }

  @Override
  @Nullable Decoder reader(JavaType target, ValueFormat format) {
    if (target.raw().isRecord()) {
      return recordReader(target, format);
    } else if (!target.acceptsMap()) {
      return null;
    }
    Decoder[] decoders = new Decoder[types.size()];
    Arrays.setAll(decoders, i -> field(attribute(i), types.get(i), target.argument(1), format));
    return (data, at, length) -> {
      @Nullable Object[] values = read(new ContainerCursor(data, at, length), decoders);
      Map<String, @Nullable Object> map = LinkedHashMap.newLinkedHashMap(values.length);
      for (int i = 0; i < values.length; i++) {
        map.put(names.get(i), values[i]);
      }
      return Collections.unmodifiableMap(map);
    };
  }

  private Decoder recordReader(JavaType target, ValueFormat format) {
    RecordComponent[] components = target.raw().getRecordComponents();
    Decoder[] decoders = new Decoder[types.size()];
    int[] destination = new int[types.size()];
    Arrays.fill(decoders, UNREAD);
    Arrays.fill(destination, -1);
    for (int component = 0; component < components.length; component++) {
      int i = attributeFor(components[component], destination);
      destination[i] = component;
      decoders[i] =
          field(attribute(i), types.get(i), target.component(components[component]), format);
    }
    Function<@Nullable Object[], Object> constructor = constructor(target.raw());
    return (data, at, length) -> {
      @Nullable Object[] values = read(new ContainerCursor(data, at, length), decoders);
      @Nullable Object[] ordered = new Object[components.length];
      for (int i = 0; i < values.length; i++) {
        if (destination[i] >= 0) {
          ordered[destination[i]] = values[i];
        }
      }
      return constructor.apply(ordered);
    };
  }

  private @Nullable Object[] read(ContainerCursor in, Decoder[] decoders) {
    if (in.count(8) != decoders.length) {
      throw ValueException.altered();
    }
    @Nullable Object[] values = new Object[decoders.length];
    for (int i = 0; i < values.length; i++) {
      int oid = in.int32();
      if (oid != UNTYPED && oid != types.get(i).oid()) {
        throw ValueException.altered();
      }
      values[i] = in.read(decoders[i]);
    }
    return in.finish(values);
  }

  @Override
  Decoder printer(Function<PgType, Decoder> parts, ValueFormat format) {
    Decoder[] decoders = types.stream().map(parts).toArray(Decoder[]::new);
    return (data, at, length) -> print(read(new ContainerCursor(data, at, length), decoders));
  }

  private String attribute(int index) {
    return "attribute \"" + names.get(index) + "\"";
  }

  private String listed() {
    return names.isEmpty() ? "none" : '"' + String.join("\", \"", names) + '"';
  }
}
