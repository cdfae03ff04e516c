import java.io.BufferedOutputStream;
import java.io.ByteArrayInputStream;
import java.io.DataInputStream;
import java.io.IOException;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.LocalDateTime;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Deque;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import java.util.zip.CRC32;
import java.util.zip.ZipEntry;
import java.util.zip.ZipFile;
import java.util.zip.ZipOutputStream;
import jdk.internal.org.objectweb.asm.ClassReader;
import jdk.internal.org.objectweb.asm.ClassWriter;

/**
 * For scripts/bundle: copies jars uncompressed, without debug tables and the utility classes that nothing names.
 * Arguments: the folder to write to, the folder of cubic4j's classes, then the jars.
 */
final class TrimJars {
    // The other packages stay whole, since DL4J, ND4J, Jackson and Logback compute the names of classes.
    private static final Pattern TRIMMED = Pattern.compile("(com/clearspring|com/google|com/sun/jna/platform|com/tdunning"
            + "|freemarker|it/unimi|onnx|org/apache/commons|org/datavec|org/jline|org/joda|org/nd4j/ir"
            + "|org/nd4j/shade/(guava|protobuf)|org/tensorflow|org/threeten|tensorflow)/.*\\.class");
    private static final Pattern FOREIGN = Pattern.compile("com/sun/jna/(?!linux)[^/]*/(lib)?jnidispatch\\..*"
            + "|org/jline/nativ/.*\\.(so|dll|jnilib)|freemarker/.*(?<!\\.class)|.*\\.proto");
    private static final Pattern NAME = Pattern.compile("[\\w$]+(?:[./][\\w$]+)++");

    private TrimJars() {}

    public static void main(String[] arguments) throws IOException {
        Map<Path, Map<String, byte[]>> jars = new TreeMap<>();
        for (int i = 2; i < arguments.length; i++) {
            jars.put(Path.of(arguments[i]).getFileName(), read(arguments[i]));
        }
        Map<String, byte[]> unreached = new HashMap<>();
        Deque<byte[]> due = new ArrayDeque<>();
        List<String> texts = new ArrayList<>();
        jars.values().forEach(jar -> jar.forEach((name, bytes) -> {
            if (TRIMMED.matcher(name).matches()) {
                unreached.put(name, bytes);
            } else if (name.endsWith(".class")) {
                due.add(bytes);
            } else if (name.startsWith("META-INF/services/")) {
                texts.add(new String(bytes, StandardCharsets.UTF_8));
            }
        }));
        try (Stream<Path> files = Files.walk(Path.of(arguments[1]))) {
            for (Path file : files.filter(path -> path.toString().endsWith(".class")).toList()) {
                due.add(Files.readAllBytes(file));
            }
        }
        Set<String> seen = new HashSet<>();
        while (!due.isEmpty()) {
            addTexts(due.remove(), texts);
            texts.stream().filter(seen::add).forEach(text -> reach(text, unreached, due));
            texts.clear();
        }
        for (Map.Entry<Path, Map<String, byte[]>> jar : jars.entrySet()) {
            jar.getValue().keySet().removeIf(name -> unreached.containsKey(name) || FOREIGN.matcher(name).matches());
            write(Path.of(arguments[0]).resolve(jar.getKey()), jar.getValue());
        }
    }

    // A class is named by itself, in a signature after an L, or with dots for reflection.
    private static void reach(String text, Map<String, byte[]> unreached, Deque<byte[]> due) {
        for (Matcher found = NAME.matcher(text); found.find(); ) {
            String file = found.group().replace('.', '/').replaceFirst("^[BCDFIJSZ]*L", "") + ".class";
            byte[] bytes = unreached.remove(file);
            if (bytes != null) {
                due.add(bytes);
            }
        }
    }

    // The constant pool, as in section 4.4 of the Java Virtual Machine Specification.
    private static void addTexts(byte[] classFile, List<String> texts) throws IOException {
        DataInputStream in = new DataInputStream(new ByteArrayInputStream(classFile));
        in.skipBytes(8);
        for (int left = in.readUnsignedShort() - 1; left > 0; left--) {
            int tag = in.readUnsignedByte();
            switch (tag) {
                case 1 -> texts.add(in.readUTF());
                case 7, 8, 16, 19, 20 -> in.skipBytes(2);
                case 15 -> in.skipBytes(3);
                case 3, 4, 9, 10, 11, 12, 17, 18 -> in.skipBytes(4);
                case 5, 6 -> {
                    in.skipBytes(8);
                    left--;
                }
                default -> throw new IOException("A class has a constant of the unknown kind " + tag);
            }
        }
    }

    private static Map<String, byte[]> read(String jar) throws IOException {
        Map<String, byte[]> files = new TreeMap<>();
        try (ZipFile zip = new ZipFile(jar)) {
            for (ZipEntry entry : Collections.list(zip.entries())) {
                files.put(entry.getName(), zip.getInputStream(entry).readAllBytes());
            }
        }
        return files;
    }

    private static byte[] withoutDebugTables(byte[] classFile) {
        ClassWriter writer = new ClassWriter(0);
        new ClassReader(classFile).accept(writer, ClassReader.SKIP_DEBUG);
        return writer.toByteArray();
    }

    private static void write(Path jar, Map<String, byte[]> files) throws IOException {
        try (ZipOutputStream out = new ZipOutputStream(new BufferedOutputStream(Files.newOutputStream(jar)))) {
            for (Map.Entry<String, byte[]> file : files.entrySet()) {
                boolean isClass = file.getKey().endsWith(".class") && !file.getKey().startsWith("META-INF/");
                byte[] bytes = isClass ? withoutDebugTables(file.getValue()) : file.getValue();
                CRC32 checksum = new CRC32();
                checksum.update(bytes);
                ZipEntry entry = new ZipEntry(file.getKey());
                entry.setMethod(ZipEntry.STORED);
                entry.setSize(bytes.length);
                entry.setCrc(checksum.getValue());
                entry.setTimeLocal(LocalDateTime.of(2020, 1, 1, 0, 0));
                out.putNextEntry(entry);
                out.write(bytes);
            }
        }
    }
}
