package io.pgwire.impl.types;

import io.pgwire.PgCodec;
import io.pgwire.PgJson;
import io.pgwire.impl.codec.Codec;
import io.pgwire.impl.codec.EnumCodec;
import io.pgwire.impl.codec.ScalarCodecs;
import io.pgwire.impl.codec.TextFormCodec;
import io.pgwire.impl.types.TypeDefinition.Kind;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Collection;
import java.util.Deque;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * The types that one connection knows. It only grows: a definition that has changed calls for a new
 * instance. It is thread-safe, and nobody waits for another's lookup.
 */
public final class TypeCatalog {
  /** A type that is nested deeper than this travels as text. */
  public static final int MAX_DEPTH = 16;

  private static final int MAX_DEFINITIONS = 50_000;

  private record Known(TypeDefinition definition, PgType type, int depth) {}

  private final List<PgCodec<?>> custom;
  private final @Nullable PgJson json;
  private final TimeFormats times;
  private final Map<Integer, Known> known = new ConcurrentHashMap<>();
  private final TextForms textForms = new TextForms();
  private volatile boolean outdated;

  /** Creates a catalog of the built-in types. */
  public TypeCatalog() {
    this(List.of(), null, TimeFormats.MODERN);
  }

  /** Creates a catalog of the built-in types, with the user's codecs. */
  public TypeCatalog(List<PgCodec<?>> custom, @Nullable PgJson json, TimeFormats times) {
    this.times = times;
    this.custom = custom;
    this.json = json;
  }

  /** Whether a value has shown that a definition changed; this must then be replaced. */
  public boolean isOutdated() {
    return outdated;
  }

  /** Whether a type is built in or has been learnt. */
  public boolean knows(int oid) {
    return TypeNames.of(oid) != null || known.containsKey(oid);
  }

  /**
   * Returns what is equal for catalogs of one pool that surely have the same codecs for some types.
   */
  public Object identityFor(List<Integer> oids) {
    return oids.stream().allMatch(TypeCatalog::needsNoCatalog) ? times : this;
  }

  /** An anonymous record is built in, but finds its fields' types in its catalog. */
  private static boolean needsNoCatalog(int oid) {
    String name = TypeNames.of(oid);
    return name != null && !name.equals("record") && !name.equals("_record");
  }

  public boolean isComposite(int oid) {
    return composite(oid) != null;
  }

  /** Returns the definition of a type, if it is a known composite. */
  public @Nullable TypeDefinition composite(int oid) {
    Known cached = known.get(oid);
    return cached != null && cached.definition.kind() == Kind.COMPOSITE ? cached.definition : null;
  }

  /**
   * Returns what to look up before these types are used: those that are not known, and the
   * composites in them, which may have been altered with no sign on the wire.
   *
   * @param enums whether to add the enums in them, whose labels only binding needs
   */
  public Set<Integer> needingLookup(Collection<Integer> oids, boolean enums) {
    Set<Integer> doubtful = new HashSet<>();
    Set<Integer> seen = new HashSet<>();
    for (Deque<Integer> left = new ArrayDeque<>(oids); !left.isEmpty(); ) {
      int oid = left.pop();
      if (TypeNames.of(oid) != null || !seen.add(oid)) {
        continue;
      }
      Known cached = known.get(oid);
      if (cached == null) {
        doubtful.add(oid);
        continue;
      }
      Kind kind = cached.definition.kind();
      if (kind == Kind.COMPOSITE || (enums && kind == Kind.ENUM)) {
        doubtful.add(oid);
      }
      left.addAll(cached.definition.parts());
    }
    return doubtful;
  }

  /**
   * Takes in the answer to a lookup.
   *
   * @return false if it contradicts what is known, or there is no room; this must then be replaced
   */
  public boolean learn(Collection<Integer> asked, List<TypeDefinition> answer) {
    Map<Integer, TypeDefinition> found = new HashMap<>();
    for (TypeDefinition definition : answer) {
      found.put(definition.oid(), definition);
      Known cached = known.get(definition.oid());
      if (cached != null && !cached.definition.equals(definition)) {
        return false;
      }
    }
    if (known.size() > MAX_DEFINITIONS
        || asked.stream().anyMatch(oid -> known.containsKey(oid) && !found.containsKey(oid))) {
      return false;
    }
    // Parts come first. What is left waits for a part that is missing, and stays unknown.
    List<TypeDefinition> waiting = new ArrayList<>(answer);
    for (int before = -1; before != waiting.size(); ) {
      before = waiting.size();
      List<TypeDefinition> ready =
          waiting.stream().filter(next -> next.parts().stream().allMatch(this::knows)).toList();
      for (TypeDefinition definition : ready) {
        if (!define(definition)) {
          return false;
        }
      }
      waiting.removeIf(next -> knows(next.oid()));
    }
    return true;
  }

  /** Returns false if another thread has meanwhile learnt something else. */
  private boolean define(TypeDefinition definition) {
    if (!knows(definition.oid())) {
      int depth = 1;
      for (int part : definition.parts()) {
        Known inner = known.get(part);
        depth = Math.max(depth, inner == null ? 1 : inner.depth + 1);
      }
      List<PgType> parts = definition.parts().stream().map(this::get).toList();
      Codec codec = depth > MAX_DEPTH ? TextFormCodec.INSTANCE : codec(definition, parts);
      List<PgCodec<?>> users = new ArrayList<>(customFor(definition.name()));
      if (definition.kind() == Kind.DOMAIN) {
        users.addAll(parts.getFirst().custom());
      }
      PgType type = new PgType(definition.oid(), definition.name(), codec, List.copyOf(users));
      known.putIfAbsent(definition.oid(), new Known(definition, type, depth));
    }
    Known cached = known.get(definition.oid());
    return cached == null || cached.definition.equals(definition);
  }

  private Codec codec(TypeDefinition definition, List<PgType> parts) {
    return switch (definition.kind()) {
      case ARRAY -> new ArrayCodec(parts.getFirst(), definition.delimiter());
      case COMPOSITE -> new CompositeCodec(definition.labels(), parts);
      case DOMAIN -> parts.getFirst().codec();
      case ENUM -> new EnumCodec(definition.labels(), () -> outdated = true);
      case HSTORE -> new HstoreCodec();
      case MULTIRANGE -> multirange(parts.getFirst());
      case RANGE -> new RangeCodec(parts.getFirst());
      case VECTOR -> VectorCodec.INSTANCE;
      case HALFVEC -> ExtensionCodec.HALFVEC;
      case SPARSEVEC -> ExtensionCodec.SPARSEVEC;
      case EWKB -> ExtensionCodec.EWKB;
      case OTHER -> TextFormCodec.INSTANCE;
    };
  }

  /** Returns a type. One that is not known is named by its OID and travels as text. */
  public PgType get(int oid) {
    String name = TypeNames.of(oid);
    if (name != null) {
      Codec scalar = times.adapt(ScalarCodecs.of(name));
      if (json != null && scalar != null && (name.equals("json") || name.equals("jsonb"))) {
        scalar = new JsonHookCodec(scalar, json);
      }
      return new PgType(oid, name, scalar == null ? container(name) : scalar, customFor(name));
    }
    Known cached = known.get(oid);
    return cached == null
        ? new PgType(oid, Integer.toUnsignedString(oid), TextFormCodec.INSTANCE, List.of())
        : cached.type;
  }

  PgType builtIn(String name) {
    return get(TypeNames.oid(name));
  }

  List<PgCodec<?>> custom() {
    return custom;
  }

  public TextForms textForms() {
    return textForms;
  }

  private Codec container(String name) {
    if (name.startsWith("_")) {
      return new ArrayCodec(builtIn(name.substring(1)), name.equals("_box") ? ';' : ',');
    }
    return switch (name) {
      case "record" -> new AnonymousRecordCodec(this);
      case "int4range" -> new RangeCodec(builtIn("int4"));
      case "int8range" -> new RangeCodec(builtIn("int8"));
      case "numrange" -> new RangeCodec(builtIn("numeric"));
      case "daterange" -> new RangeCodec(builtIn("date"));
      case "tsrange" -> new RangeCodec(builtIn("timestamp"));
      case "tstzrange" -> new RangeCodec(builtIn("timestamptz"));
      default ->
          name.endsWith("multirange") && !name.startsWith("any")
              ? multirange(builtIn(name.replace("multi", "")))
              : TextFormCodec.INSTANCE;
    };
  }

  private static Codec multirange(PgType range) {
    return range.codec() instanceof RangeCodec ranges
        ? new MultirangeCodec(range, ranges)
        : TextFormCodec.INSTANCE;
  }

  /**
   * text and varchar share their codecs, since the server infers text for a comparison with either.
   */
  private List<PgCodec<?>> customFor(String name) {
    if (custom.isEmpty()) {
      return custom;
    }
    String twin = name.equals("text") ? "varchar" : name.equals("varchar") ? "text" : null;
    return Stream.concat(
            custom.stream().filter(codec -> codec.typeName().equals(name)),
            custom.stream().filter(codec -> codec.typeName().equals(twin)))
        .toList();
  }
}
