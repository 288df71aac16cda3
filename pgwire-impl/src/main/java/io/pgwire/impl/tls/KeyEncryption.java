package io.pgwire.impl.tls;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.pgwire.impl.tls.TlsFile.Block;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.security.GeneralSecurityException;
import java.security.MessageDigest;
import java.util.HexFormat;
import java.util.List;
import javax.crypto.BadPaddingException;
import javax.crypto.Cipher;
import javax.crypto.EncryptedPrivateKeyInfo;
import javax.crypto.SecretKeyFactory;
import javax.crypto.spec.IvParameterSpec;
import javax.crypto.spec.PBEKeySpec;
import javax.crypto.spec.SecretKeySpec;
import org.jspecify.annotations.Nullable;

/** The ways in which OpenSSL locks a private key with a password. */
final class KeyEncryption {
  private static final String PBES2 = "1.2.840.113549.1.5.13";
  private static final String PBKDF2 = "1.2.840.113549.1.5.12";

  /** The JDK's own limit for PKCS#12. OpenSSL uses 2,048 unless told otherwise. */
  private static final int MAX_ITERATIONS = 5_000_000;

  /** A block cipher in CBC mode, and its key's size in bytes. */
  private record Cbc(String algorithm, int keySize) {
    static Cbc named(String nameOrOid) throws IOException {
      return switch (nameOrOid) {
        case "AES-128-CBC", "2.16.840.1.101.3.4.1.2" -> new Cbc("AES", 16);
        case "AES-192-CBC", "2.16.840.1.101.3.4.1.22" -> new Cbc("AES", 24);
        case "AES-256-CBC", "2.16.840.1.101.3.4.1.42" -> new Cbc("AES", 32);
        case "DES-EDE3-CBC", "1.2.840.113549.3.7" -> new Cbc("DESede", 24);
        case "DES-CBC", "1.3.14.3.2.7" -> new Cbc("DES", 8);
        default -> throw unsupported(nameOrOid);
      };
    }

    byte[] decrypt(byte[] key, byte[] iv, byte[] data) throws GeneralSecurityException {
      Cipher cipher = Cipher.getInstance(algorithm + "/CBC/PKCS5Padding");
      cipher.init(
          Cipher.DECRYPT_MODE,
          new SecretKeySpec(key, 0, keySize, algorithm),
          new IvParameterSpec(iv));
      return cipher.doFinal(data);
    }
  }

  private KeyEncryption() {}

  /** Returns the key in the block, decrypted if need be. */
  static Der remove(Block block, @Nullable String password)
      throws IOException, GeneralSecurityException {
    String dekInfo = block.dekInfo();
    if (dekInfo == null && Der.parse(block.der()).child(0).tag() == Der.INTEGER) {
      return Der.parse(block.der());
    }
    if (dekInfo == null && Der.parse(block.der()).child(1).tag() != Der.OCTET_STRING) {
      throw new IOException("it holds no private key");
    }
    if (password == null) {
      throw badPassword(null, null);
    }
    byte[] plain;
    try {
      plain =
          dekInfo == null
              ? pkcs8(Der.parse(block.der()), password)
              : traditional(dekInfo, block.der(), password);
    } catch (BadPaddingException e) {
      throw badPassword(password, e);
    }
    try { // one wrong password in 256 gives good padding
      Der key = Der.parse(plain);
      if (key.tag() == Der.SEQUENCE && key.encoded().length == plain.length) {
        return key;
      }
    } catch (IOException e) {
      throw badPassword(password, e);
    }
    throw badPassword(password, null);
  }

  static IOException badPassword(@Nullable String password, @Nullable Throwable cause) {
    return new IOException(
        password == null ? "it is encrypted; set sslpassword" : "sslpassword does not unlock it",
        cause);
  }

  /** The key is a chain of MD5 hashes of the password and the start of the IV. */
  private static byte[] traditional(String dekInfo, byte[] data, String password)
      throws IOException, GeneralSecurityException {
    String[] nameAndIv = dekInfo.split(",", 2);
    Cbc cipher = Cbc.named(nameAndIv[0]);
    byte[] iv = HexFormat.of().parseHex(nameAndIv[nameAndIv.length - 1]);
    MessageDigest md5 = MessageDigest.getInstance("MD5");
    byte[] key = new byte[32];
    byte[] hash = {};
    for (ByteBuffer out = ByteBuffer.wrap(key); out.hasRemaining(); out.put(hash)) {
      md5.update(hash);
      md5.update(password.getBytes(UTF_8));
      md5.update(iv, 0, 8);
      hash = md5.digest();
    }
    return cipher.decrypt(key, iv, data);
  }

  private static byte[] pkcs8(Der info, String password)
      throws IOException, GeneralSecurityException {
    Der scheme = info.child(0);
    if (scheme.child(0).oid().equals(PBES2)) {
      return pbes2(scheme.child(1), info.child(1).content(), password);
    }
    iterations(scheme.child(1));
    EncryptedPrivateKeyInfo older = new EncryptedPrivateKeyInfo(info.encoded());
    Cipher cipher = Cipher.getInstance(older.getAlgName());
    cipher.init(
        Cipher.DECRYPT_MODE,
        SecretKeyFactory.getInstance(older.getAlgName())
            .generateSecret(new PBEKeySpec(password.toCharArray())),
        older.getAlgParameters());
    return cipher.doFinal(older.getEncryptedData());
  }

  /** RFC 8018. The JDK's own PBES2 knows neither 3DES nor AES-192. */
  private static byte[] pbes2(Der parameters, byte[] data, String password)
      throws IOException, GeneralSecurityException {
    Der derivation = parameters.child(0);
    Der encryption = parameters.child(1);
    if (!derivation.child(0).oid().equals(PBKDF2)) {
      throw unsupported("scrypt or another key derivation that is not PBKDF2");
    }
    Cbc cipher = Cbc.named(encryption.child(0).oid());
    Der pbkdf2 = derivation.child(1);
    var spec =
        new PBEKeySpec(
            password.toCharArray(),
            pbkdf2.child(0).content(),
            iterations(pbkdf2),
            8 * cipher.keySize());
    SecretKeyFactory factory =
        SecretKeyFactory.getInstance("PBKDF2WithHmac" + hash(pbkdf2.children()));
    return cipher.decrypt(
        factory.generateSecret(spec).getEncoded(), encryption.child(1).content(), data);
  }

  /** Checks the count that follows the salt, since no timeout can stop the JDK's hashing. */
  private static int iterations(Der parameters) throws IOException {
    int count = parameters.child(1).intValue();
    if (count > MAX_ITERATIONS) {
      throw new IOException(
          "it asks for over " + MAX_ITERATIONS + " iterations; encrypt it with a lower -iter");
    }
    return count;
  }

  private static String hash(List<Der> pbkdf2) throws IOException {
    if (pbkdf2.getLast().tag() != Der.SEQUENCE) {
      return "SHA1";
    }
    String oid = pbkdf2.getLast().child(0).oid();
    return switch (oid) {
      case "1.2.840.113549.2.7" -> "SHA1";
      case "1.2.840.113549.2.8" -> "SHA224";
      case "1.2.840.113549.2.9" -> "SHA256";
      case "1.2.840.113549.2.10" -> "SHA384";
      case "1.2.840.113549.2.11" -> "SHA512";
      default -> throw unsupported(oid);
    };
  }

  private static IOException unsupported(String algorithm) {
    return new IOException(
        "it is encrypted with "
            + algorithm
            + ", which the JDK lacks; convert it with openssl pkcs8 -topk8 -v2 aes-256-cbc");
  }
}
