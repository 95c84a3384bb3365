//! The reader and the writer, on values made by hand.

use resbuild_artifact::Error;
use resbuild_artifact::marshal::{Frame, Heap, View, Writer};

fn parse(bytes: &[u8]) -> Result<Heap<'_>, Error> {
    Heap::parse(Frame::split(bytes)?.0)
}

#[test]
fn reads_what_is_written() {
    let numbers = [0, 63, 64, -1, (1 << 29) - 1, 1 << 29, -(1 << 29) - 1, i64::MAX >> 1];
    let texts = [0, 31, 32, 255, 256].map(|length| vec![b'x'; length]);
    let mut writer = Writer::default();
    writer.block(200, 3).block(0, numbers.len());
    numbers.iter().for_each(|number| _ = writer.int(*number));
    writer.block(0, texts.len());
    texts.iter().for_each(|text| _ = writer.string(text));
    writer.block(3, 0);
    let bytes = writer.finish();

    let heap = parse(&bytes).unwrap();
    assert_eq!(heap.root().view(), View::Block { tag: 200, size: 3 });
    let [read_numbers, read_texts, empty] = heap.root().fields().unwrap();
    assert!(read_numbers.children().map(|it| it.int().unwrap()).eq(numbers));
    assert!(read_texts.children().map(|it| it.bytes().unwrap()).eq(&texts));
    assert_eq!(empty.view(), View::Block { tag: 3, size: 0 });
    assert!(heap.root().fields::<2>().is_err());
}

#[test]
fn a_list_that_never_ends_is_refused() {
    let mut writer = Writer::default();
    writer.block(0, 2).int(1).shared(1);
    let bytes = writer.finish();
    let heap = parse(&bytes).unwrap();
    assert!(heap.root().field(1).unwrap().is(heap.root()));
    assert!(heap.root().list().is_err());
}

#[test]
fn depth_takes_no_stack() {
    let mut writer = Writer::default();
    (0..200_000).for_each(|_| _ = writer.block(0, 2));
    (0..=200_000).for_each(|_| _ = writer.int(0));
    let bytes = writer.finish();
    let heap = parse(&bytes).unwrap();
    let spine = std::iter::successors(Some(heap.root()), |block| block.field(0).ok());
    assert_eq!(spine.count(), 200_001);
}

#[test]
fn a_header_cannot_make_it_allocate() {
    let mut writer = Writer::default();
    writer.block(0, 4_000_000).int(0);
    let mut bytes = writer.finish();
    bytes[8..20].fill(0xff);
    assert_eq!(parse(&bytes).err(), Some(Error::Damaged("it holds more than its header says")));
}
