//! glTF 2.0, as one binary file or as JSON with its buffer beside it.
//!
//! The three layouts differ only in how [`crate::model::sorting`] puts parts into groups. The buffer holds the shared
//! prototypes, then each group's sections in turn.

mod buffer;
mod document;

use base64::prelude::BASE64_STANDARD;
use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, utf8_percent_encode};

use super::outlet::Stream;
use super::{Contents, Outlet, Plan, Writer, check_vertex_count, warn_of_bare_edges};
use crate::model::Model;
use crate::options::Layout;
use crate::run::Needs;
use crate::source::{Diagnostic, Result};
use buffer::Buffer;

const FLAGS: &[&str] = &["layout", "colors", "up", "thickness", "view"];
pub(super) static GLB: Writer = Writer { needs: Needs::GROUPED_MESH, flags: FLAGS, companion: None, plan: plan_glb };
pub(super) static GLTF: Writer =
    Writer { needs: Needs::GROUPED_MESH, flags: FLAGS, companion: Some("bin"), plan: plan_gltf };

/// Blender's import time grows faster than the number of objects: 20,000 take ten seconds.
const MANY_NODES: u64 = 3000;
/// The file's header and those of its two chunks.
const GLB_FRAMING_BYTES: u64 = 28;
const ESCAPED_IN_URIS: &AsciiSet = &NON_ALPHANUMERIC.remove(b'.').remove(b'-').remove(b'_');
const DATA_URI: &str = "data:application/octet-stream;base64,";

fn lay_out<'a>(model: &'a Model<'a>) -> Result<Buffer<'a>> {
    warn_of_bare_edges(model);
    let parts = model.totals().parts;
    if model.options().layout == Some(Layout::Nodes) && parts > MANY_NODES {
        let warning = Diagnostic::warning(format!("Blender will be slow to import {parts} nodes"));
        model.run.warn(warning.help("--layout merged imports in seconds"));
    }
    model.survey.census.groups.values().try_for_each(|group| check_vertex_count(group.vertices, "glTF"))?;
    Ok(Buffer::new(model))
}

fn plan_glb<'a>(model: &'a Model<'a>, _: Option<&str>) -> Result<Plan<'a>> {
    let buffer = lay_out(model)?;
    let mut json = document::build(&buffer, None).into_bytes();
    json.resize(json.len().next_multiple_of(4), b' ');
    let size = GLB_FRAMING_BYTES + json.len() as u64 + buffer.size();
    let Ok(length) = u32::try_from(size) else {
        let gibibytes = size as f64 / f64::from(1 << 30);
        let refusal =
            Diagnostic::error(format!("the model takes {gibibytes:.1} GiB, and a GLB file cannot pass 4 GiB"));
        return Err(refusal.help("write a .gltf file, or use --layout instanced").into());
    };
    let contents = Contents::new(size, move |outlet| {
        let [version, json_length, buffer_length] = [2, json.len() as u32, buffer.size() as u32].map(u32::to_le_bytes);
        let header = [*b"glTF", version, length.to_le_bytes(), json_length, *b"JSON"];
        outlet.put(&[header.as_flattened(), &json, &buffer_length, b"BIN\0"].concat())?;
        buffer.write(outlet)
    });
    Ok(contents.alone())
}

fn plan_gltf<'a>(model: &'a Model<'a>, buffer_name: Option<&str>) -> Result<Plan<'a>> {
    let buffer = lay_out(model)?;
    let Some(name) = buffer_name else { return Ok(with_embedded_buffer(buffer).alone()) };
    let json = document::build(&buffer, Some(utf8_percent_encode(name, ESCAPED_IN_URIS).to_string()));
    let companion = Contents::new(buffer.size(), move |outlet| buffer.write(outlet));
    Ok(Plan { main: Contents::of_bytes(json.into_bytes()), companion: Some(companion) })
}

fn with_embedded_buffer(buffer: Buffer<'_>) -> Contents<'_> {
    Contents::new(buffer.size(), move |outlet| {
        let json = document::build(&buffer, Some(DATA_URI.to_owned()));
        // Inside a name the quotes would be escaped, so only the buffer's own URI can match.
        let opening = format!("\"uri\":\"{DATA_URI}");
        let (before, after) = json.split_once(&opening).unwrap_or((&json, ""));
        outlet.put([before, &opening].concat().as_bytes())?;
        outlet.with_writer(|stream| {
            let mut encoder = base64::write::EncoderWriter::new(stream, &BASE64_STANDARD);
            let mut encoded = Outlet::new(Stream::Other(&mut encoder), "-", buffer.model.options());
            buffer.write(&mut encoded).map_err(std::io::Error::other)?;
            encoder.finish().map(drop)
        })?;
        outlet.put(after.as_bytes())
    })
}
