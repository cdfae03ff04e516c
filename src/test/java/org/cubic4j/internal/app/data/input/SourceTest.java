package org.cubic4j.internal.app.data.input;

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
import java.util.Map;
import java.util.function.IntFunction;
import java.util.function.IntUnaryOperator;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import java.util.zip.GZIPOutputStream;
import org.cubic4j.internal.app.data.BadInputException;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.Arguments;
import org.junit.jupiter.params.provider.MethodSource;
import org.junit.jupiter.params.provider.ValueSource;

class SourceTest {
    private static final String CLEAN = "größe,city,price\n1.5,Köln,1000\n2.5,Bonn,2000.5\n,Köln,3000\n3.5,Bonn,1500\n";

    private static final String ALIGNED =
            "größe   city   price\n  1.5   Köln    1000\n  2.5   Bonn  2000.5\n   NA   Köln    3000\n"
                    + "  3.5   Bonn    1500\n";
    private static final String R_TABLE =
            "\"größe\" \"city\" \"price\"\n\"1\" 1.5 \"Köln\" 1000\n\"2\" 2.5 \"Bonn\" 2000.5\n"
                    + "\"4\" NA \"Köln\" 3000\n\"9\" 3.5 \"Bonn\" 1500\n";

    @TempDir
    private Path folder;

    private final List<String> notes = new ArrayList<>();
    private final List<String> kept = new ArrayList<>();
    private Charset charset;

    private List<String> read(byte[] content, String label) throws IOException {
        Source source = Source.open(
                Files.write(folder.resolve("data.csv"), content),
                new ReadOptions(label, null, List.of(), kept, null, charset, List.of(), notes::add, () -> false));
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
                        ("\uFEFF" + CLEAN).replace(',', '\t').getBytes(StandardCharsets.UTF_16LE),
                        german.getBytes(Charset.forName("windows-1252"))),
                Stream.of(
                                CLEAN,
                                "\uFEFF" + CLEAN,
                                CLEAN.replace("\n", "\r\n"),
                                CLEAN.replace("\n", "\r"),
                                CLEAN.strip(),
                                ALIGNED,
                                ALIGNED.replace("   ", "\t\t"),
                                ALIGNED.replace('.', ','),
                                ALIGNED.replace(' ', '\u00a0').replace("2000", "2\u00a0000"),
                                CLEAN.replace("price\n", "price\nm²,,EUR\n"),
                                CLEAN.replace("price\n", "price\n-,-,[EUR]\n"),
                                "# Houses, with their price in euros\n# " + ALIGNED,
                                ALIGNED.replace("größe", "die größe"),
                                ALIGNED.replace("Bonn", "Bad Ems"),
                                ALIGNED + "# two more\n",
                                CLEAN.replace("3000\n", "3000\n# sold later, in May\n"),
                                CLEAN.replace("1.5,", "0.15D+01,").replace("2.5,", "=\"2.5\","),
                                R_TABLE,
                                R_TABLE.replace(' ', '\t'),
                                R_TABLE.replace(' ', ',').replaceAll("\"(\\d)\"", "house $1"),
                                "% Houses\n@RELATION houses\n\n@attribute 'größe' real\n@Attribute city{Köln,Bonn}\n"
                                        + "@attribute \"price\" numeric\n@data\n% it's four\n1.5,'Köln',1000 % cheap\n"
                                        + "2.5, \"Bonn\", 2000.5\n?,Köln,3000\n3.5,Bonn,1500\n",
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
                                // These two begin as zlib's and bzip2's streams do.
                                CLEAN.replace("größe", "x^2"),
                                CLEAN.replace("größe", "BZh"),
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

    @ParameterizedTest
    @ValueSource(strings = {"windows-1252", "UTF-8", "UTF-16"})
    void aFewSignsAmongManyNumbersAreEnoughToTellTheCharacterSet(String name) throws IOException {
        Charset saved = Charset.forName(name);
        assertThat(read(("x,y\n" + "£12,a\n£14,b\n".repeat(200)).getBytes(saved), "y"))
                .startsWith("-1.000 a", "1.000 b");
        assertThat(read(("x,y\n" + "1,a\n".repeat(20_000) + "2,café").getBytes(saved), "y"))
                .last()
                .asString()
                .endsWith(" café");
    }

    @Test
    void anyOtherCharacterSetIsNamed() throws IOException {
        String table = "x,y\n1,東京\n3,大阪\n";
        assertThatThrownBy(() -> read(table.getBytes(StandardCharsets.UTF_16LE), "y"))
                .hasMessageContaining("--encoding UTF-16LE");
        for (String name : List.of("Shift_JIS", "UTF-16LE")) {
            charset = Charset.forName(name);
            assertThat(read(table.getBytes(charset), "y")).containsExactly("-1.000 東京", "1.000 大阪");
        }
        charset = StandardCharsets.UTF_8;
        assertThatThrownBy(() -> read(CLEAN.getBytes(StandardCharsets.ISO_8859_1), "price"))
                .hasMessageContaining("not a text file in UTF-8");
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

    @ParameterizedTest
    @ValueSource(
            strings = {
                "2.5-",
                "2.5 -",
                "- 2.5",
                "(2.5)",
                "( 2.5 )",
                "<2.5>",
                "\u20132.5",
                "\u22122.5",
                "\uFF0D2.5",
                "2.5\u2212",
                "'-2.5",
                "\u200E-2.5",
                "-$2.5",
                "$-2.5",
                "($2.5)",
                "2.5- €",
                "2.5%-",
                "25e\u20131-"
            })
    void aNegativeNumberReadsAsPeopleWriteIt(String number) throws IOException {
        assertThat(read("x;y\n0;" + number + "\n1;2.5\n2;0.5\n", "y")).first().isEqualTo("-1.225 -2.5");
    }

    @Test
    void aStoredCategoryThatLooksLikeANumberIsStillFound() {
        Map<String, Integer> positions = new Column("grade", 0, 1, List.of("-2", "2-", "b"), null).positions();
        assertThat(Stream.of("-2.0", "2-", "B"))
                .map(text -> Cell.read(text, false).placeIn(positions))
                .containsExactly(0, 1, 2);
    }

    @Test
    void allRowsDecideTheDecimalMark() throws IOException {
        String wholes = "x;y\n" + "1;7\n".repeat(1500);
        assertThat(read(wholes + "2;2.078\n3;0.5\n", "y")).anyMatch(row -> row.endsWith(" 2.078"));
        assertThat(read(wholes + "2;2.078\n3;0,5\n", "y")).anyMatch(row -> row.endsWith(" 2078"));
        assertThatThrownBy(() -> read(wholes + "2;2.078\n", "y")).hasMessageContainingAll("line 1502", "--decimal");
    }

    private static String table(String header, IntFunction<String> row) {
        return IntStream.range(0, 20).mapToObj(row).collect(Collectors.joining("\n", header, "\n"));
    }

    @Test
    void aRowCounterIsLeftOutWhateverItsNamePlaceStartAndOrder() throws IOException {
        List<String> clean = read(table("x,y\n", i -> i % 2 + "," + i / 10 + "a"), "y");
        for (IntUnaryOperator counter :
                List.<IntUnaryOperator>of(i -> i, i -> 5020 - i, i -> 7 * i % 20, i -> i + i / 7)) {
            assertThat(read(table("x,no,y\n", i -> i % 2 + "," + counter.applyAsInt(i) + "," + i / 10 + "a"), "y"))
                    .isEqualTo(clean);
            assertThat(read(table("", i -> counter.applyAsInt(i) + "," + i % 2 + "," + i / 10 + "a"), "3"))
                    .isEqualTo(clean);
        }
        assertThat(notes).filteredOn(note -> note.contains("numbers the rows")).hasSize(8);
    }

    @ParameterizedTest
    @ValueSource(strings = {"999999", "-1e200"})
    void oneWildValueIsCappedAndDoesNotFlattenItsColumn(String wild) throws IOException {
        for (int pairs : new int[] {10, 500}) {
            assertThat(read("x,y\n" + wild + ",a\n" + "1,a\n3,b\n".repeat(pairs), "y"))
                    .startsWith(wild.startsWith("-") ? "-5.000 a" : "5.000 a", "-1.000 a", "1.000 b");
        }
        assertThat(read("x,y\n7,a\n" + "0,b\n".repeat(100), "y")).startsWith("10.000 a");
    }

    @ParameterizedTest
    @ValueSource(strings = {"%d mm", "%d.5kg", "%d°C", "'%d'", "%d.25"})
    void numbersThatAreTakenAsTextAreNamed(String form) throws IOException {
        for (int values : new int[] {10, 40}) {
            notes.clear();
            read(
                    IntStream.range(0, 40)
                            .mapToObj(i -> form.formatted(i % values) + ";0,5;1," + i % 2 + "\n")
                            .collect(Collectors.joining("", "x;z;y\n", "")),
                    "y");
            assertThat(notes).singleElement().asString().contains("'x'", form.formatted(0), "do not read as numbers");
        }
    }

    @Test
    void categoriesThatDifferByAStrayMarkAreNamed() throws IOException {
        read("x,y\nA,yes\nA+,no\nA-,yes.\n", "y");
        assertThat(notes).containsExactly("The column 'y' has both 'yes' and 'yes.', which count as different");
    }

    @Test
    void aMistypedFirstRowIsNoHeader() {
        assertThatThrownBy(() -> read("1O,2,5\n" + "1,2,5\n3,4,6\n".repeat(5), "3"))
                .hasMessageContaining("line 1, column 1 ('1'): '1O' is not a finite number");
    }

    @Test
    void yearsALoneInputAndAKeptColumnAreNoCounters() throws IOException {
        assertThat(read(table("t,x,y\n", i -> 1990 + i + "," + i % 2 + "," + i), "y"))
                .startsWith("-1.648 -0.500 0");
        assertThat(read(table("t,y\n", i -> i + "," + i), "y")).startsWith("-1.648 0");
        kept.add("t");
        assertThat(read(table("t,x,y\n", i -> i + "," + i % 2 + "," + i), "y")).startsWith("-1.648 -0.500 0");
    }

    @ParameterizedTest
    @ValueSource(strings = {"20%02d-01", "01/20%02d", "Jan-%02d", "March 20%02d", "20%02dQ1", "20%02d-01-31"})
    void aTableWhoseOnlyInputIsADateSaysSo(String form) {
        assertThatThrownBy(() -> read(table("when,y\n", i -> String.format(Locale.ROOT, form, i) + "," + i), "y"))
                .hasMessageContaining("The only input is 'when': it holds dates");
    }

    @Test
    void idxImagesKeepTheirShapeAndChannels() throws IOException {
        Path file = Files.write(
                folder.resolve("wide"), new byte[] {0, 0, 8, 3, 0, 0, 0, 1, 0, 0, 0, 2, 0, 0, 0, 3, 1, 2, 3, 4, 5, 6});
        Source source = Source.open(
                file, new ReadOptions(null, null, List.of(), kept, null, charset, List.of(), notes::add, () -> false));
        Encoding wide = source.survey();
        assertThat(wide.pixels()).isEqualTo(new Encoding.Pixels(1, 2, 3, 255));
        Files.write(file, new byte[] {0, 0, 8, 3, 0, 0, 0, 1, 0, 0, 0, 3, 0, 0, 0, 2, 1, 2, 3, 4, 5, 6});
        assertThatThrownBy(() -> source.read(wide, (features, label) -> {})).hasMessageContaining("3 x 2 x 1, but");

        byte[] twoChannels = {0, 0, 8, 4, 0, 0, 0, 1, 0, 0, 0, 3, 0, 0, 0, 1, 0, 0, 0, 2, -1, 0, -1, 0, -1, 51};
        assertThat(read(twoChannels, null)).containsExactly("1.000 1.000 1.000 0.000 0.000 0.200 ");
    }

    static Stream<Arguments> broken() {
        String rows = "1,2\n".repeat(9);
        return Stream.of(
                Arguments.of("", "has no rows"),
                Arguments.of("x,y\n", "a header but no rows"),
                Arguments.of("x,y\n" + rows + "1O,2\n", "line 11, column 1 ('x'): '1O' is not a finite number"),
                Arguments.of("x,y\n" + rows + "1\n", "line 11, column 2: the row has 1 fields"),
                Arguments.of("x,y\n" + rows + "Source: us\n", "It begins 'Source: us'"),
                Arguments.of("x,y\n" + rows + "1,\0\n", "line 11: it holds a zero byte"),
                Arguments.of("x,y\n" + rows + "\"1,2\n3,4\n", "line 11: a quoted field is never closed"),
                Arguments.of("x;y\n1.234;2\n5.678;3\n", "line 2, column 1: '1.234' could have a decimal mark"),
                Arguments.of("x,X,y\n1,2,3\n4,5,6\n", "columns 1 and 2 are both named"),
                Arguments.of("1 1:2\n0 3:1 2:1 3:4\n", "line 2: the index 3 occurs twice"),
                Arguments.of("@relation r\n@attribute x real\n@data\n{0 1}\n", "line 4: the ARFF file is sparse"),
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
