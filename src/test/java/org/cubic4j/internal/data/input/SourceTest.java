package org.cubic4j.internal.data.input;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.nio.charset.Charset;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import java.util.zip.GZIPOutputStream;
import org.cubic4j.internal.data.BadInputException;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.Arguments;
import org.junit.jupiter.params.provider.MethodSource;
import org.junit.jupiter.params.provider.ValueSource;

class SourceTest {
    private static final String CLEAN = "größe,city,price\n1.5,Köln,1000\n2.5,Bonn,2000.5\n,Köln,3000\n3.5,Bonn,1500\n";

    @TempDir
    private Path folder;

    private final List<String> notes = new ArrayList<>();

    private List<String> read(byte[] content, String label) throws IOException {
        Source source = Source.open(
                Files.write(folder.resolve("data.csv"), content),
                new ReadOptions(label, null, List.of(), null, List.of(), notes::add, () -> false));
        List<String> rows = new ArrayList<>();
        source.read(
                source.survey(),
                (features, cell) -> rows.add(IntStream.range(0, features.length)
                                .mapToObj(i -> String.format(Locale.ROOT, "%.3f ", features[i] + 0.0))
                                .collect(Collectors.joining())
                        + cell.key()));
        return rows;
    }

    private List<String> read(String content, String label) throws IOException {
        return read(utf8(content), label);
    }

    private static byte[] utf8(String text) {
        return text.getBytes(StandardCharsets.UTF_8);
    }

    static Stream<byte[]> variants() throws IOException {
        ByteArrayOutputStream packed = new ByteArrayOutputStream();
        try (GZIPOutputStream out = new GZIPOutputStream(packed)) {
            out.write(utf8(CLEAN));
        }
        String german = CLEAN.replace(',', ';').replace('.', ',');
        return Stream.concat(
                Stream.of(
                        packed.toByteArray(),
                        CLEAN.getBytes(StandardCharsets.UTF_16),
                        CLEAN.replace(',', '\t').getBytes(StandardCharsets.UTF_16LE),
                        german.getBytes(Charset.forName("windows-1252"))),
                Stream.of(
                                CLEAN,
                                "\uFEFF" + CLEAN,
                                CLEAN.replace("\n", "\r\n"),
                                CLEAN.replace("\n", "\r"),
                                CLEAN.strip(),
                                CLEAN.replace(',', '|'),
                                german.replace("2000", "2.000"),
                                "sep=;\n" + german,
                                CLEAN.replaceAll("([^,\n]+)", " \"$1\" "),
                                CLEAN.replace(",", "\u00a0, "),
                                CLEAN.replace("\n", ",\n"),
                                CLEAN.replace("\n", "\n\n,,\n"),
                                "Houses, sold in 2024\n\n" + CLEAN,
                                "Houses,,\n" + CLEAN + "Total,,7500.5\n",
                                CLEAN.replace("price", "Price"),
                                CLEAN.replace("\n,Köln", "\nN/A,KÖLN"),
                                CLEAN.replace("2000.5", "\"$2,000.50\""),
                                CLEAN.replace("größe", "\"grö\nße\""),
                                CLEAN.replace("3000\n", "3000\ngröße,city,price\n"))
                        .map(SourceTest::utf8));
    }

    @ParameterizedTest(name = "{index}")
    @MethodSource("variants")
    void aTableReadsTheSameHoweverItWasSaved(byte[] content) throws IOException {
        assertThat(read(content, "price"))
                .containsExactly(
                        "-1.225 0.000 1.000 1000",
                        "0.000 1.000 0.000 2000.5",
                        "0.000 0.000 1.000 3000",
                        "1.225 1.000 0.000 1500");
        assertThat(notes).anyMatch(note -> note.startsWith("Missing values") && note.endsWith(": 1"));
    }

    @Test
    void aTableWithoutAHeaderKeepsItsFirstRow() throws IOException {
        assertThat(read("1,a\n3,b\n", "2")).containsExactly("-1.000 a", "1.000 b");
    }

    @Test
    void aTableOfOnlyTextHasNoHeaderIfItsLabelGoesByNumberAndItsFirstRowRecurs() throws IOException {
        assertThat(read("E,X\np,y\ne,x\n", "1")).containsExactly("1.000 0.000 e", "0.000 1.000 p", "1.000 0.000 e");
        assertThatThrownBy(() -> read("class,cap\np,y\ne,x\n", "1")).hasMessageContaining("no column named '1'");
    }

    @Test
    void identifiersAndDatesAreLeftOutWithANote() throws IOException {
        String table = "Id,name,day,x,y\n"
                + IntStream.range(0, 30)
                        .mapToObj(i -> i + ",person " + i + ",2024-01-0" + (1 + i % 3) + "," + i % 2 + "," + i + "\n")
                        .collect(Collectors.joining());
        assertThat(read(table, "y")).startsWith("-0.500 0", "0.500 1");
        assertThat(notes).hasSize(3).allMatch(note -> note.startsWith("Left out the column"));
    }

    @ParameterizedTest
    @ValueSource(
            strings = {
                "1 1:2\n-1\n1 2:4\n-1 1:2 2:4",
                "# made by hand\r\n+1 1:2.0 # first\r\n\r\n-1 \r\n+1\tqid:3  2:4\r\n-1.0 2:4 1:2\r\n"
            })
    void libSvmReadsTheSameHoweverItWasWritten(String content) throws IOException {
        assertThat(read(content, null))
                .containsExactly("1.000 -1.000 1", "-1.000 -1.000 -1", "-1.000 1.000 1", "1.000 1.000 -1");
    }

    @Test
    void idxImagesFindTheirLabels() throws IOException {
        Files.write(folder.resolve("my-labels"), new byte[] {0, 0, 8, 1, 0, 0, 0, 2, 7, 3});
        byte[] images = {0, 0, 8, 2, 0, 0, 0, 2, 0, 0, 0, 2, 0, -1, 51, 0};
        assertThat(read(images, folder.resolve("my-labels").toString()))
                .containsExactly("0.000 1.000 7", "0.200 0.000 3");
        Files.write(folder.resolve("my-labels"), new byte[] {0, 0, 8, 1, 0, 0, 0, 3, 7, 3, 3});
        assertThatThrownBy(() -> read(images, folder.resolve("my-labels").toString()))
                .hasMessageContaining("more labels than");
    }

    static Stream<Arguments> broken() {
        String rows = "1,2\n".repeat(9);
        return Stream.of(
                Arguments.of("", "has no rows"),
                Arguments.of("x,y\n", "a header but no rows"),
                Arguments.of("x,y\n" + rows + "1O,2\n", "line 11, column 1 ('x'): '1O' is not a finite number"),
                Arguments.of("x,y\n" + rows + "1\n", "line 11, column 2: the row has 1 fields"),
                Arguments.of("x,y\n" + rows + "\"1,2\n3,4\n", "line 11: a quoted field is never closed"),
                Arguments.of("x;y\n1.234;2\n5.678;3\n", "line 2, column 1: '1.234' could have a decimal mark"),
                Arguments.of("x,X,y\n1,2,3\n4,5,6\n", "columns 1 and 2 are both named"),
                Arguments.of("1 1:2\n1 2:x\n", "line 2: column 2 must be index:value"),
                Arguments.of("1 1:2\n0 9999999999:1\n", "an index of at most"),
                Arguments.of("PK\3\4\0\0", "not a text file"),
                Arguments.of("x".repeat(5_000_000), "past the limit"),
                Arguments.of("x,".repeat(100_001), "limit of 100000 columns"));
    }

    @ParameterizedTest(name = "{1}")
    @MethodSource("broken")
    void aBrokenFileIsNamedWithItsLineAndColumn(String content, String message) {
        assertThatThrownBy(() -> read(content, null))
                .isInstanceOf(BadInputException.class)
                .hasMessageContainingAll("data.csv", message);
    }
}
