use super::*;
use clap::Parser;
use std::io::Write;

#[derive(Parser)]
struct Flags {
    #[command(flatten)]
    format: Format,
}

/// The contacts as `a-b` or `a-b:weight`, and the warnings.
fn read(bytes: impl AsRef<[u8]>, flags: &str) -> Result<(String, String), String> {
    let format = Flags::parse_from(["test"].into_iter().chain(flags.split_whitespace())).format;
    let (mut warnings, mut contacts) = (Vec::new(), Vec::new());
    let graph = format.parse(bytes.as_ref().to_vec(), &mut warnings)?;
    for (person, name) in graph.names.iter().enumerate() {
        let list = graph.list(person).map(|place| graph.contact(place));
        for (other, weight) in list.filter(|(other, _)| *other as usize > person) {
            let weight = if weight == 1.0 { String::new() } else { format!(":{weight}") };
            contacts.push(format!("{name}-{}{weight}", graph.names[other as usize]));
        }
    }
    Ok((contacts.join(" "), warnings.join("\n")))
}

#[track_caller]
fn reads_in_silence(texts: &[&str], expected: &str) {
    for text in texts {
        assert_eq!(read(text, ""), Ok((expected.into(), String::new())), "{text:?}");
    }
}

fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

#[test]
fn a_list_of_numbers_reads_alike_from_any_program() {
    let texts = [
        "1 2\n2 10",
        "# Directed graph: x.txt\n# FromNodeId\tToNodeId\n1\t2\n2\t1\n10\t2\n2\t2\n",
        "% sym unweighted\n  1   2 \n\n 2\t 10 # the last\n",
        "1 2 {}\n2 10 {}\n",
        "1,2\r\n2,10\r\n,\r\n\x1a",
        "1, 2 # the first\r2 , 10\r",
        "1|2\r\r\n2|10\r\r\n",
        "1\t\t2\n2 10\n1\t2\t\n",
        "1 2\u{2028}2 10",
        "\u{feff}sep=;\nSource;Target;\n1;2;\n2;10;\n",
        "\"\",\"from\",\"to\"\n\"1\",1,2\n\"2\",2,10\n",
        "node_1,node_2\n1,2\n\u{feff}node_1,node_2\n2,10\n",
        "Source,Target,Note\n1,2,\"a, \"\"b\"\"\nc\"\n2,10\n",
        ",1,2\n,2,\u{a0}10\n",
    ];
    reads_in_silence(&texts, "1-2 2-10");
}

#[test]
fn weights_read_alike_from_any_program() {
    let texts = [
        "1 2 0.5\n2 3 1\n3 2 1.0\n",
        "1 2 0,5\n2 3 1\n",
        "1;2;0,5\n2;3;1,000\n",
        "1,2,\"0,5\"\n2,3,1\n",
        "1\t2 5e-1\n2\t3 +1\n",
        "1 2 {'weight': 0.5}\n2 3 {}\n",
        "1 2 {'a': {'weight': 7}, 'b': \"x, 'weight': 8\", 'weight': np.float64(0.5)}\n2 3 {'c': 1, 'd': 2}",
        "1,2,{'day': 3, 'weight': 0.5}\n2,3,{\"weight\": 1}\n",
        "weight,target,source\n0.5,1,2\n1,2,3\n",
        ",source,target,Weight (h)\n0,1,2,0.5\n1,2,3,1\n",
        "Source,Target,Type,Id,Label,Weight\n1,2,Undirected,0,,0.5\n2,3,Undirected,1,,1\n",
    ];
    reads_in_silence(&texts, "1-2:0.5 2-3");
}

#[test]
fn names_are_people_and_headings_are_not() {
    let texts = [
        "Ann Lee,Bo\nBo,Cy 2\nAnn\u{a0}Lee,Bo",
        "Person A\tPerson B\nAnn Lee\tBo\nBo\tCy 2\n",
        "from to\n\"Ann Lee\" Bo\nBo \"Cy 2\"\n",
        "\"Ann Lee\" ; \"Bo\"\n Bo ;Cy 2\n",
    ];
    reads_in_silence(&texts, "Ann Lee-Bo Bo-Cy 2");
    reads_in_silence(&["node1 node2\nnode2 node3"], "node1-node2 node2-node3");
    reads_in_silence(&["u v\nv w"], "u-v v-w");
    reads_in_silence(&["Lee, A;Bo\nBo;Ng, C"], "Bo-Lee, A Bo-Ng, C");
    reads_in_silence(&["(0, 0) (0, 1) {}\n(0, 1) (1, 1) {}"], "(0, 0)-(0, 1) (0, 1)-(1, 1)");
    reads_in_silence(&["\"#a\",\"NA\"\n\"NA\",\"b \"\"c\"\"\""], "#a-NA NA-b \"c\"");
    reads_in_silence(&["a Zoe\u{308}\nZo\u{eb} a"], "Zo\u{eb}-a");
    reads_in_silence(&["9.0 10.0\n10.0 8.0"], "8.0-10.0 9.0-10.0");
    reads_in_silence(&["900000000000000001 5\n5 900000000000000000"], {
        "5-900000000000000000 5-900000000000000001"
    });
}

#[test]
fn any_encoding_gives_the_same_names() {
    let text = "Zoë,Bo\nBo,José\n";
    let utf16 = |mark: &str, bytes: fn(u16) -> [u8; 2]| -> Vec<u8> {
        format!("{mark}{text}").encode_utf16().flat_map(bytes).collect()
    };
    let files = [
        utf16("\u{feff}", u16::to_le_bytes),
        utf16("\u{feff}", u16::to_be_bytes),
        utf16("", u16::to_le_bytes),
        gzip(&utf16("", u16::to_be_bytes)),
        [gzip("Zoë,Bo\n".as_bytes()), gzip("Bo,José\n".as_bytes())].concat(),
    ];
    for file in files {
        assert_eq!(read(&file, ""), Ok(("Bo-José Bo-Zoë".into(), String::new())), "{file:?}");
    }
    let (contacts, warning) = read(b"Zo\xc3\xab,Bo\rBo,Jos\xe9\r", "").unwrap();
    assert!(contacts == "Bo-José Bo-Zoë" && warning.starts_with("line 2: it is not UTF-8"));
    assert_eq!(read(b"a \xff\na b", "--encoding cp1251"), Ok(("a-b a-я".into(), String::new())));
}

#[test]
fn a_guess_is_a_warning_with_its_line() {
    let guesses = [
        ("Contacts from home to school\n1 2\n2 3", "1-2 2-3", "line 1: \"Contacts from"),
        ("Contacts 2024\n1 2\n2 2024", "1-2 2-2024", "line 1: \"Contacts 2024\" is skipped"),
        ("Exported,today\n\nfrom,to\na,b", "a-b", "line 1: \"Exported today\" is skipped"),
        ("Wer;Wen;Dauer\na;b;2", "a-b:2", "line 1: \"Wer Wen Dauer\" is skipped"),
        ("Wer;Wen\na;b", "Wen-Wer a-b", "line 1: \"Wer\" and \"Wen\" have no other"),
        ("from,to,hours\na,b,2", "a-b:2", "line 1: the column \"hours\" is taken"),
        ("from,to,year\na,b,2020", "a-b", "line 1: the column \"year\" is not taken"),
        ("1 2 {'hours': 3}", "1-2", "line 1: no attribute"),
        ("1,2\n2,3\nTotal,2", "1-2 2-3 2-Total", "line 3: \"Total\" is taken for a person"),
        ("1 2\n02 3", "1-2 02-3", "line 2: \"02\" and \"2\""),
        ("Al Bo\nBo AL", "AL-Bo Al-Bo", "line 2: \"AL\" and \"Al\""),
        ("a b\nb. a", "a-b a-b.", "line 2: \"b.\" and \"b\""),
        ("a b\n\u{ff42} a", "a-b a-\u{ff42}", "line 2: \"\u{ff42}\" and \"b\""),
        ("1;2\n2;1.040", "1-2 1.040-2", "line 2: \"1.040\" is taken for a person"),
        ("1,2,kin\n2,3,kin", "1-2 2-3", "line 1: the third column has no numbers"),
        ("1 1.23457E+11", "1-1.23457E+11", "line 1: \"1.23457E+11\" looks like"),
        ("a b\n#tag b\nb c", "a-b b-c", "line 2: it is skipped as a comment"),
    ];
    for (text, expected, start) in guesses {
        let (contacts, warning) = read(text, "").unwrap();
        assert!(
            contacts == expected && warning.starts_with(start),
            "{text:?}: {contacts}, {warning}"
        );
    }
}

#[test]
fn flags_settle_what_is_in_doubt() {
    let settled = [
        ("Wer;Wen\na;b", "--header yes", "a-b"),
        ("from to\nto a", "--header no", "a-to from-to"),
        ("20 1 2 A A\n40 2 1 A A\n40 2 3 A B", "--columns 2,3 --repeats sum", "1-2:2 2-3"),
        ("n,Wer,Wen\n3,a,b", "--columns wer,wen,n", "a-b:3"),
        ("from,to,weight\na,b,3", "--columns 1,2", "a-b"),
        ("1 2 3\n2 1 4", "--repeats max", "1-2:4"),
        ("1;2;1,234", "--decimal comma", "1-2:1.234"),
        ("1;2;1,234\n2;3;1,000.5", "--decimal point", "1-2:1234 2-3:1000.5"),
        ("a,b c\nc d,e", "--separator space", "a,b-c c-d,e"),
    ];
    for (text, flags, expected) in settled {
        assert_eq!(read(text, flags), Ok((expected.into(), String::new())), "{text:?}");
    }
}

#[test]
fn what_is_wrong_or_ambiguous_is_an_error_with_its_line() {
    let wrong = [
        ("# nothing\n", "it has no contacts"),
        ("from,to\n", "it has no contacts"),
        ("1 2\n3\n4 5", "line 2: it fills only 1"),
        ("1 2\n2 3 1\n3 4 1", "line 1: it fills only 2"),
        ("a,b\nb,c,1\nc,d,1", "line 1: it fills only 2"),
        ("1,2,1\n2,3,0,5\n3,4,1", "line 2: it has 4 columns"),
        ("a b\nAnn Lee b\nb c", "line 2: it has 3 columns"),
        ("from to\n\"1\" 5 6\n\"2\" 6 7", "line 2: it has 3 columns"),
        ("1 2 3 4\n", "line 1: it has 4 columns; choose"),
        ("target,weight\na,1", "line 1: it has one column"),
        ("a\nb\n", "line 1: it has one column"),
        (",from,to\n0,a,b\n1,,c", "line 3: column 2 is empty"),
        ("1 2 x\n2 3 1", "line 1: the weight \"x\""),
        ("1 2 1\r\n2 3 -1", "line 2: the weight \"-1\""),
        ("1 2 1\n2 3 inf", "line 2: the weight \"inf\""),
        ("1 2 {'weight': None}", "line 1: the weight"),
        ("1 2 1217567877\n2 3 1217573801", "line 1: the weights look like timestamps"),
        ("1 2 3\n2 3 1,234", "line 2: the weight \"1,234\" may be"),
        ("1;2;1.234", "line 1: the weight \"1.234\" may be"),
        ("1;2;0,5\n2;3;1.5", "line 2: the weight \"1.5\" is unlike \"0,5\" in line 1"),
        ("1 2 3\n\n2 1 4", "line 3: this contact weighs 4 here and 3 in line 1"),
        ("a,b\n\"b,c\nc,d", "line 2: a quote is never closed"),
        ("a,b\n\"b,c\n\"c\",d", "line 2: a quote is not closed"),
        ("a,b\nb,NA", "line 2: \"NA\" stands for a missing value"),
        ("a,b\nb,c # d", "line 2: \"c # d\" may be"),
        ("1 2\n\0", "line 2: it has a zero byte"),
        ("PK\x03\x04", "it is a workbook"),
    ];
    for (text, start) in wrong {
        let result = read(text, "");
        assert!(result.as_ref().is_err_and(|why| why.starts_with(start)), "{text:?}: {result:?}");
    }
    assert!(read(&gzip(b"1 2\n2 3\n")[..20], "").unwrap_err().contains("cut short"));
    assert!(
        read(b"\xef\xbb\xbf1 2\n\xff 3", "").unwrap_err().starts_with("line 2: it is not valid")
    );
    for flags in ["1", "1,1", "1,3", "0,1", "a,b"].map(|it| format!("--columns {it}")) {
        assert!(read("1 2", &flags).unwrap_err().contains("--columns"), "{flags}");
    }
}

#[test]
fn a_huge_file_and_a_gzip_bomb_are_refused_before_they_are_read() {
    let file = tempfile::NamedTempFile::new().unwrap();
    file.as_file().set_len(2 << 30).unwrap();
    assert!(text::load(file.path()).unwrap_err().contains("1 GiB"));
    let bomb = gzip(&vec![b'\n'; 1 << 20]).repeat(2048);
    assert!(read(bomb, "").unwrap_err().contains("100 times its size"));
}
