package io.pgwire.impl.codec;

import io.pgwire.impl.protocol.Buffer;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * An enum, whose two forms are both its label. A Java constant goes with the label that is its name
 * or, failing that, with the only one that differs just in case and punctuation.
 */
public final class EnumCodec implements Codec {
  /** Reads constants from text, which has no list of labels. */
  static final EnumCodec ANY_LABEL = new EnumCodec(List.of(), () -> {});

  private final Set<String> labels;
  private final Map<String, List<String>> labelsByKey = new HashMap<>();
  private final Runnable onNewLabel;

  public EnumCodec(List<String> labels, Runnable onNewLabel) {
    this.onNewLabel = onNewLabel;
    this.labels = Set.copyOf(labels);
    for (String label : labels) {
      labelsByKey.computeIfAbsent(key(label), key -> new ArrayList<>()).add(label);
    }
  }

  @Override
  public boolean encodesStrings() {
    return true;
  }

  @Override
  public void encode(Object value, Buffer out) {
    if (value instanceof String label) {
      Utf8.write(label, out);
    } else if (value instanceof Enum<?> constant) {
      Utf8.write(labelOf(constant), out);
    } else {
      throw ValueException.expected("a Java enum or a String");
    }
  }

  private String labelOf(Enum<?> constant) {
    if (labels.contains(constant.name())) {
      return constant.name();
    }
    List<String> alike = labelsByKey.getOrDefault(key(constant.name()), List.of());
    if (alike.size() != 1
        || looseMatch(alike.getFirst(), constant.getDeclaringClass().getEnumConstants()) == null) {
      throw new ValueException(
          "22023", "no single label fits the constant; add it with ALTER TYPE, or bind a String");
    }
    return alike.getFirst();
  }

  @Override
  public @Nullable Decoder decoder(Class<?> target) {
    if (!target.isEnum()) {
      return target == String.class ? TextCodec.INSTANCE : null;
    }
    Object[] constants = target.getEnumConstants();
    Map<String, @Nullable Object> known = new HashMap<>();
    for (String label : labels) {
      known.put(label, looseMatch(label, constants));
    }
    for (Object constant : constants) {
      known.put(((Enum<?>) constant).name(), constant);
    }
    return (data, at, length) -> {
      String label = Utf8.read(data, at, length);
      Object constant = known.get(label);
      if (constant == null && (constant = looseMatch(label, constants)) == null) {
        if (!labels.contains(label) && labelsByKey.containsKey(key(label))) {
          onNewLabel.run(); // only the catalog tells a renamed label from a second one like it
          throw ValueException.altered();
        }
        throw new ValueException(
            "22023", "no single constant fits the label; add one, or read it as String");
      }
      return constant;
    };
  }

  /** Returns the constant that is like a label, unless another constant or label is like it too. */
  private @Nullable Object looseMatch(String label, Object[] constants) {
    String key = key(label);
    Object found = null;
    for (Object constant : constants) {
      if (key(((Enum<?>) constant).name()).equals(key)) {
        if (found != null) {
          return null;
        }
        found = constant;
      }
    }
    List<String> alike = labelsByKey.get(key);
    return alike == null || alike.equals(List.of(label)) ? found : null;
  }

  private static String key(String name) {
    StringBuilder key = new StringBuilder(name.length());
    for (int i = 0; i < name.length(); i++) {
      char c = name.charAt(i);
      if (c != '_' && c != '-' && c != ' ') {
        key.append(Character.toLowerCase(c));
      }
    }
    return key.toString();
  }

  @Override
  public @Nullable Decoder textDecoder(Class<?> target, DateStyle style) {
    return decoder(target);
  }
}
