package io.pgwire.impl.types;

/**
 * The type of an argument's own class.
 *
 * @param oid text, or an array of it, for a String, an enum and a blank; {@link
 *     TypeChoice#INFERRED} for any other class that has no literal
 */
public record OwnType(int oid, Kind kind) {
  /** Stands for an argument that asks for no type. */
  public static final OwnType NONE = new OwnType(TypeChoice.INFERRED, Kind.UNTYPED);

  /** How much the value tells. */
  public enum Kind {
    /** A literal of it has this type. */
    TYPED,
    /** A literal of it takes its type from its place, as {@code 'a'} does. */
    UNTYPED,
    /** It is a null or an empty list, with no declared type. */
    BLANK
  }

  public static OwnType typed(int oid) {
    return new OwnType(oid, Kind.TYPED);
  }

  public boolean isTyped() {
    return kind == Kind.TYPED;
  }

  /**
   * Whether the server prints its values alike in every session, so that they may be cast to text.
   */
  public boolean printsAlike() {
    LiteralType type = LiteralType.ofOid(oid);
    return type != null && type.printsAlike();
  }

  public boolean isArray() {
    LiteralType type = LiteralType.ofOid(oid);
    return type != null && type.arrayOid == oid;
  }
}
