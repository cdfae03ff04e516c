package org.cubic4j.internal.app.report;

import java.awt.AWTError;
import java.awt.image.BufferedImage;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.nio.charset.StandardCharsets;
import java.util.Base64;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Supplier;
import javax.imageio.ImageIO;

/** Builds report.html. All text is escaped, and pictures are embedded as well as saved beside it. */
final class Page {
    private static final String STYLE = """
            :root { color-scheme: light dark; }
            body { font: 16px/1.5 system-ui, sans-serif; max-width: 60rem; margin: 2rem auto; padding: 0 1rem; }
            img { max-width: 100%; height: auto; border-radius: 4px; }
            .scroll { overflow-x: auto; margin: 1rem 0; }
            table { border-collapse: collapse; font-variant-numeric: tabular-nums; }
            th, td { padding: .25rem .7rem; border-bottom: 1px solid #8886; text-align: right; }
            th:first-child, td:first-child { text-align: left; }
            .warning { border-left: 4px solid #e69f00; background: #e69f0022; padding: .5rem 1rem; }
            footer { margin-top: 2rem; font-size: .85rem; opacity: .8; }
            """;

    private final OutputFolder folder;
    private final String title;
    private final StringBuilder body = new StringBuilder();
    private final Map<String, byte[]> pictures = new LinkedHashMap<>();

    Page(OutputFolder folder, String title) {
        this.folder = folder;
        this.title = title;
    }

    void heading(String text) {
        element("h2", text);
    }

    void paragraph(String text) {
        element("p", text);
    }

    void warning(String text) {
        body.append("<p class=\"warning\">").append(escape(text)).append("</p>\n");
    }

    void list(List<String> items) {
        body.append("<ul>\n");
        items.forEach(item -> element("li", item));
        body.append("</ul>\n");
    }

    /** Adds a table whose first row is its header. */
    void table(List<List<String>> rows) {
        body.append("<div class=\"scroll\"><table>\n");
        for (int i = 0; i < rows.size(); i++) {
            body.append("<tr>");
            for (String cell : rows.get(i)) {
                element(i == 0 ? "th" : "td", cell);
            }
            body.append("</tr>\n");
        }
        body.append("</table></div>\n");
    }

    void picture(String fileName, String description, Supplier<BufferedImage> draw) {
        ByteArrayOutputStream png = new ByteArrayOutputStream();
        try {
            // ImageIO's disk cache registers a shutdown hook, which is too late after Ctrl-C.
            ImageIO.setUseCache(false);
            ImageIO.write(draw.get(), "png", png);
        } catch (IOException | RuntimeException | LinkageError | InternalError | AWTError e) {
            // A server's JDK often has no fonts. That must not cost the user the rest of the report.
            warning("Could not draw " + fileName + " (" + e
                    + "). Java needs fontconfig and at least one font for plots.");
            return;
        }
        if (folder.hasRoomForPicture(fileName)) {
            pictures.put(fileName, png.toByteArray());
        } else {
            warning("This picture is not saved beside the report, since the folder holds another " + fileName + ".");
        }
        body.append("<p><img alt=\"")
                .append(escape(description))
                .append("\" data-file=\"")
                .append(escape(fileName))
                .append("\" src=\"data:image/png;base64,")
                .append(Base64.getEncoder().encodeToString(png.toByteArray()))
                .append("\"></p>\n");
    }

    void save() {
        String html = "<!DOCTYPE html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\">\n"
                + "<meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n"
                + "<title>" + escape(title) + "</title>\n<style>\n" + STYLE + "</style>\n</head>\n<body>\n<h1>"
                + escape(title) + "</h1>\n" + body
                + "<footer>" + escape(Text.pairs(Platform.versions()) + "; " + Text.pairs(folder.machine()))
                + "</footer>\n</body>\n</html>\n";
        // The page goes first, since it is what marks the pictures as cubic4j's own.
        folder.write(OutputFolder.PAGE, html.getBytes(StandardCharsets.UTF_8));
        pictures.forEach(folder::write);
    }

    private void element(String tag, String text) {
        body.append('<')
                .append(tag)
                .append('>')
                .append(escape(text))
                .append("</")
                .append(tag)
                .append(">\n");
    }

    private static String escape(String text) {
        return text.replace("&", "&amp;")
                .replace("<", "&lt;")
                .replace(">", "&gt;")
                .replace("\"", "&quot;");
    }
}
